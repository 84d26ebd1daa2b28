package queue

import (
	"strings"
	"testing"
)

// Nothing is dialled in this test.
func TestNoPartOfASecretIsTakenForAHost(t *testing.T) {
	for list, want := range map[string]string{
		"nats://a:1":                            "a:1",
		"nats://user:open%2Fsesame@a:1, b:2,":   "a:1, b:2",
		"nats://sesame@a:1,tls://u:sesame@b":    "a:1, b",
		"u:sesame@a:1,u:sesame@b:2":             "a:1, b:2",
		"nats://u:open@sesame@[::1]:1":          "[::1]:1",
		"wss://u:sesame@a/path?password=sesame": "a",
	} {
		if got, err := hosts(list); got != want || err != nil {
			t.Errorf("%s gave %q, %v", list, got, err)
		}
	}
	for _, scheme := range []string{"nats://", ""} {
		for _, user := range []string{"", "user:", "user:123"} {
			for _, mark := range []string{"/", "?", "#", ",", "%", " ", "/@"} {
				for _, secret := range []string{mark + "sesame", "sesame" + mark + "sesame"} {
					list := scheme + user + secret + "@a:1"
					if got, err := hosts(list); err == nil && got != "a:1" || err != nil && strings.Contains(err.Error(), "sesame") {
						t.Errorf("%s gave %q, %v", list, got, err)
					}
				}
			}
		}
	}
	if got, err := hosts("nats://user:sesame"); err == nil || strings.Contains(err.Error(), "sesame") {
		t.Errorf("a URL without its host gave %q, %v", got, err)
	}
	if _, err := listenAddress("nats://sesame@127.0.0.1:0", Access{}); err == nil || strings.Contains(err.Error(), "sesame") {
		t.Errorf("serving on a URL gave %v", err)
	}
}
