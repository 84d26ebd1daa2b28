package remote

import (
	"errors"
	"net/url"
	"strings"

	"github.com/redis/go-redis/v9"
)

// parseAddress reads a server's URL. Its errors quote nothing, and pass on nothing
// from the parsers: in a malformed URL, any part may be a piece of the password.
func parseAddress(address string) (*redis.Options, error) {
	const forms = "use redis://HOST:PORT, rediss://HOST:PORT or unix:///PATH"
	errUnescaped := errors.New("the server's URL is malformed: in a password, write / as %2F, ? as %3F, # as %23 and % as %25")
	scheme, _, _ := strings.Cut(strings.ToLower(address), ":")
	if scheme != "redis" && scheme != "rediss" && scheme != "unix" {
		return nil, errors.New("the server's address is no Redis URL: " + forms)
	}
	parsed, err := url.Parse(address)
	if err != nil && strings.Contains(address, "@") {
		return nil, errUnescaped
	}
	if err != nil {
		return nil, errors.New("the server's address is no URL: " + forms)
	}
	// An unescaped /, ? or # ends the host early, and leaves the @ in a later part.
	isSocketPath := scheme == "unix" && parsed.Host == ""
	if strings.Contains(parsed.Opaque+parsed.Fragment, "@") || strings.Contains(parsed.Path, "@") && !isSocketPath {
		return nil, errUnescaped
	}
	opts, err := redis.ParseURL(address)
	switch {
	case err == nil:
		return opts, nil
	case strings.Contains(parsed.RawQuery, "@"):
		return nil, errUnescaped
	}
	parsed.RawQuery = ""
	if _, err := redis.ParseURL(parsed.String()); err == nil {
		return nil, errors.New("the server's URL has an unknown option, or a wrong value, after its ?")
	}
	return nil, errors.New("the server's URL has a wrong path: " + forms + ", where only a database's number may follow the port")
}

// publicAddress is a server's URL without the user, who may be a misplaced password.
func publicAddress(opts *redis.Options) string {
	switch {
	case opts.Network == "unix":
		return "unix://" + opts.Addr
	case opts.TLSConfig != nil:
		return "rediss://" + opts.Addr
	}
	return "redis://" + opts.Addr
}
