package cli

import (
	"strconv"
	"strings"
)

// hideSecrets removes from a message the users, passwords and tokens of the URLs in args. The
// clients of servers print none, but a URL in the wrong place is quoted as a file or an argument.
func hideSecrets(message string, args []string) string {
	for _, arg := range args {
		scheme, rest, _ := strings.Cut(arg, "://")
		end := strings.LastIndexByte(rest, '@') // a password may hold any character, so only the last @ surely ends it
		isSocketPath := strings.HasSuffix(scheme, "unix") && strings.HasPrefix(rest, "/")
		if end <= 0 || isSocketPath {
			continue
		}
		secret := "/" + rest[:end+1]
		quoted := strconv.Quote(secret)
		message = strings.NewReplacer(secret, "/xxxxx@", quoted[1:len(quoted)-1], "/xxxxx@").Replace(message)
	}
	return message
}
