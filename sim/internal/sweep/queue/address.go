package queue

import (
	"errors"
	"net/url"
	"strings"
)

// errMalformedURL quotes nothing, since any part of a URL that does not parse may be a secret.
var errMalformedURL = errors.New("the NATS URL is malformed; write nats://HOST:PORT, and percent-encode a password or token in it")

// hosts returns the servers in a list of URLs without their secrets, for messages. It refuses a
// list in which the client would take part of a secret for a host, look that up, and print it.
func hosts(list string) (string, error) {
	var found []string
	previous := ""
	for part := range strings.SplitSeq(list, ",") {
		part = strings.TrimSpace(part)
		if part == "" {
			continue
		}
		// "nats://to,ken@host" is one URL with a comma in its token; "token@a,token@b" is two.
		if previous != "" && hasSecretAndNoScheme(part) && !hasSecretAndNoScheme(previous) {
			return "", errMalformedURL
		}
		previous = part
		if !strings.Contains(part, "://") {
			part = "nats://" + part
		}
		parsed, err := url.Parse(part)
		// A bare /, ? or # in a secret ends the host early, and leaves the @ in what follows.
		if err != nil || strings.Contains(parsed.Opaque+parsed.Path+parsed.RawQuery+parsed.Fragment, "@") {
			return "", errMalformedURL
		}
		found = append(found, parsed.Host)
	}
	if len(found) == 0 {
		return "", errors.New("the NATS URL is empty")
	}
	return strings.Join(found, ", "), nil
}

func hasSecretAndNoScheme(url string) bool {
	return strings.Contains(url, "@") && !strings.Contains(url, "://")
}
