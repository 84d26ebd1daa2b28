package namelist

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/namefold/namefold/internal/textfile"
)

var dialectSamples = []struct{ form, text, want, warning string }{
	{"AdBlock", "[Adblock Plus 2.0]\n! note\n##.banner\n||example.com^\n||www.example.org^$third-party\n@@||a.net^\n||b.net/ads/*\nads.js\nc.net##div\n||d.net^$badfilter\n||ad*.net^\n",
		twoHosts, `in:3: read as an AdBlock list, and left out 7 rules that are not names, starting with "##.banner"`},
	{"DNS filter", "! note\nexample.com\n0.0.0.0 www.example.org\n||*.example.com^\n", twoHosts, ""},
	{"cosmetic rules alone", "example.com##.ad\nexample.org#@#div\n||example.com\n||www.example.org\n", twoHosts, "left out 2 rules"},
	{"patterns without a header", "! Title: x\n" + strings.Repeat("-ad.com\n_ads.js\n.banner.gif\n", 40) + "example.com\n||www.example.org^\n", twoHosts, "left out 120 rules"},
	{"unbound's settings", "server:\n" + strings.Repeat("  verbosity: 1\n", 120) + "  local-zone: example.com static\nstub-zone:\n  name: www.example.org\n", twoHosts, "left out 120 rules"},
	{"unbound's labels", "server: local-zone: example.com static\nview:\n  name: kids\nrpz:\n  name: rpz.test\n", "/com/example", "left out 2 rules"},
	{"indented owners", "$ORIGIN example.org.\n  www IN A 192.0.2.1\n  60 IN A 192.0.2.2\n  IN CNAME a\n  RRSIG A 8 2\n  b A 192.0.2.3\n", "/org/example/b; /org/example/www", ""},
	{"dnsmasq", "no-resolv\nserver=/example.com/www.example.org/192.0.2.53#53\naddress=/#/0.0.0.0\nlocal=/example.com/ # a/b\n", twoHosts, "left out 2 rules"},
	{"unbound", "server:\n  verbosity: 1\n  local-zone: \"example.com.\" static\n  local-data: 'www.example.org A 0.0.0.0'\nforward-zone:\n  name: \".\"\n", twoHosts, "left out 2 rules"},
	{"bare RPZ", "example.com CNAME .\n*.www.example.org IN CNAME . ; note\n", twoHosts, ""},
	{"RPZ", "$TTL 2h\n$ORIGIN block.test.\n@ IN SOA localhost. root.localhost. (\n1 ; serial\n6h 1h 1w 2h)\n  IN NS localhost.\nexample.com CNAME .\n" +
		"www.example.org.block.test. 60 A 192.0.2.1\nok.net CNAME rpz-passthru.\n32.1.2.0.192.rpz-ip CNAME .\n", twoHosts, "left out 2 rules"},
	{"zone", "; note\n$ORIGIN example.org.\nwww 60 IN A 192.0.2.1\n\tIN TXT \"a;(\"\nExample.COM. IN MX 10 mail\n$ORIGIN b\n@ TXT \"x\"\n", "/com/example; /org/example/b; /org/example/www", ""},
	{"root zone", ".\t86400\tIN\tSOA\ta. b. 1 2 3 4 5\ncom.\t172800\tIN\tNS\ta.net.\nname.\t1\tIN\tNS\ta.net.\n", "/com; /name", "left out 1 rule that"},
	{"zone without origin", "example.com A 0.0.0.0\nwww.example.org A 0.0.0.0\n", twoHosts, "no $ORIGIN"},
	{"suffixes", "// note\nzz\nname\n//co.zz\n*.yy\n!www.yy\n", "/name; /yy; /zz", "left out 1 rule that"},
	{"nfdc", "General NFD status:\n  version=24.07\nFaces:\n  faceid=1 remote=internal://\nFIB:\n  /a nexthops={faceid=3 (cost=1)}\nCS information:\n  capacity=9\n" +
		"Strategy choices:\n  prefix=/ strategy=/localhost/nfd/strategy/best-route/v=5\n", "/a 3:1", ""},

	{"comments", "example.com // first\n// adverts\n//\n//more adverts\nwww.example.org\n", twoHosts, ""},
	{"next hops named like types", "example.com A 10\nwww.example.org NS 2\n", "/com/example A:10; /org/example/www NS:2", ""},
	{"CCNx", "ccnx:/a/b\nccnx:/e/site\nlci:/F\n", "/F; /a/b; /e/site", ""},
	{"a heading's word", "com/a\norg/b/site\nname\nnet/c\n", "/com/a; /name; /net/c; /org/b/site", `the word "name"`},
	{"a heading's word in routes", "com/a east\norg/site west\n", "/com/a east:0; /org/site west:0", ""},
	{"a long title", "a b\nc d\ne f\ng h\ndomain\nexample.com\n", "/com/example", "the list starts after line 5"},
	{"address blocks", "192.0.2.0/24\n", "/192.0.2.0/24", "block of addresses"},
}

func TestDialectsAndDoubtfulLines(t *testing.T) {
	for _, c := range dialectSamples {
		got, warnings, err := readRoutes(t, c.text, Options{})
		if got != c.want || err != nil || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s:\n got %q, warnings %q, error %v\nwant %q, warning %q", c.form, got, warnings, err, c.want, c.warning)
		}
	}
}

func TestWhatWouldInventANameIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"a.com\n//b.com/x\n":                   `:2: "//b.com/x" is not a name`,
		"http:/a.com/x\n":                      "two slashes",
		"a.com\nme@b.com\n":                    "mail address",
		"prefix=/ strategy=/a/b\n":             "no next hop",
		"$ORIGIN a.\n@ SOA b c ( 1\nd A ::1\n": ":2: this record's ( is never closed",
		"_sip._tcp IN SRV 0 5 5060 a\n":        "$ORIGIN",
		"www IN A 192.0.2.1\n":                 "$ORIGIN",
		"host,endpoint\npc.example.net,/a/b\n": `1 ("host") or 2 ("endpoint")`,
	} {
		if got, _, err := readRoutes(t, text, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %q, %v; want the error %q", text, got, err, want)
		}
	}
}

func TestAZoneWithoutAnOriginIsNamedByItsFile(t *testing.T) {
	const top = "$TTL 1h\n@ IN SOA ns root (\n1 2 3 4 5 )\n  NS ns\n"
	for _, c := range []struct{ file, records, want string }{
		{"db.example.com", "www A 192.0.2.1\na.b A 192.0.2.1\n", "/com/example /com/example/www /com/example/b/a"},
		{"2.0.192.in-addr.arpa.zone", "7 PTR a.example.\n", "/arpa/in-addr/192/0/2 /arpa/in-addr/192/0/2/7"},
		{"block.example.zone", "a.com A 0.0.0.0\nb.com A 0.0.0.0\n", "/com/a /com/b"},
		{"example.com.zone", "$ORIGIN example.org.\nwww A 192.0.2.1\n", "/org/example/www"},
		{"forward.zone", "www A 192.0.2.1\n", ""},
	} {
		path := filepath.Join(t.TempDir(), c.file)
		if err := os.WriteFile(path, []byte(top+c.records), 0o600); err != nil {
			t.Fatal(err)
		}
		var names []string
		warned := false
		err := Each(t.Context(), path, Options{Options: textfile.Options{Warn: func(string) { warned = true }}}, func(r Record) error {
			names = append(names, r.Wire.String())
			return nil
		})
		if got := strings.Join(names, " "); got != c.want || (err != nil) != (c.want == "") || !warned {
			t.Errorf("%s: got %q, warned %t, %v; want %q", c.file, got, warned, err, c.want)
		}
	}
}

func TestSkippingMostOfAFileIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"<html>\n<body>\na.com\n</body>\n":   "looks like HTML",
		"{\n\"a\": 1,\n\"b\": 2\n}\n":        "looks like JSON",
		"a.com\n17\n18\n":                    "looks like numbers",
		"a.com\none two 3 4\nfive six 7 8\n": "looks like prose",
	} {
		if got, _, err := readRoutes(t, text, Options{SkipInvalid: true}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %q, %v; want the error %q", text, got, err, want)
		}
	}
}

func TestASecondHostOnALineIsNotLostInSilence(t *testing.T) {
	var warning string
	opts := Options{Options: textfile.Options{Stdin: strings.NewReader("a.com b.com\n"), Warn: func(m string) { warning = m }}}
	if _, err := ReadNames(t.Context(), "-", opts); err != nil || !strings.Contains(warning, `took "b.com" for a next hop`) {
		t.Errorf("got the warning %q, and %v", warning, err)
	}
}
