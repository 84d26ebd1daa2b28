// Package nfdtest configures NFD for the tests that compare with it or talk to it.
package nfdtest

import "fmt"

// Options is what differs between those tests.
type Options struct {
	Socket string
	// Faces, Tables and RIB go into the sections face_system, tables and rib. With no Faces,
	// NFD opens nothing but its Unix socket.
	Faces, Tables, RIB string
}

// Config returns the text of an nfd.conf that lets any local client manage.
func Config(o Options) string {
	return fmt.Sprintf(`log { default_level WARN }
tables { %s }
face_system {
  unix { path %q }
  %s
}
authorizations { authorize { certfile any privileges { faces "" fib "" cs "" strategy-choice "" } } }
rib { localhost_security { trust-anchor { type any } } %s }
`, o.Tables, o.Socket, o.Faces, o.RIB)
}
