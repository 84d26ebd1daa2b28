package cli

import (
	"strings"
	"testing"
)

// Each command is refused before it would connect.
func TestAMisplacedURLKeepsItsSecret(t *testing.T) {
	for _, scheme := range []string{"redis", "nats", "tcp", "wss"} {
		for _, secret := range []string{"sesame", "me:sesame", "me:/sesame", `me:"sesame@x`} {
			url := scheme + "://" + secret + "@127.0.0.1:1"
			for _, args := range [][]string{{url}, {"worker", url}, {"sim", url}, {"lookup", "--routes=" + url}, {"sim", "--json=" + url}} {
				stdout, stderr, status := runHere(t, "", args...)
				if status == exitDone || strings.Contains(stdout+stderr, "sesame") || !strings.Contains(stderr, "xxxxx@127.0.0.1:1") {
					t.Errorf("%q exits with %d and prints %s%s", args, status, stdout, stderr)
				}
			}
		}
	}
	const socket = "unix:///run/redis@1.sock"
	if got := hideSecrets(socket, []string{"--remote=" + socket}); got != socket {
		t.Errorf("a socket's path became %s", got)
	}
}
