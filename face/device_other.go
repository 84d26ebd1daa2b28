//go:build !linux

package face

import "errors"

var errNeedsLinux = errors.New("multicast and Ethernet faces need Linux")

type ethernetEndpoint struct{}

func (t *Table) listenEthernet(string) error { return errNeedsLinux }

func (t *Table) connectEthernet(*Face) error { return errNeedsLinux }

func (t *Table) joinUDP(*Face) error { return errNeedsLinux }
