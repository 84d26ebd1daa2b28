//go:build !linux && !darwin

package face

func peerCredentials(int) *Credentials { return nil }
