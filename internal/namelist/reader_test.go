package namelist

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/namefold/namefold/internal/testenv"
	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/ndn"
)

// readRoutes gives the routes of text as "prefix hop:cost ...", joined by "; ".
func readRoutes(t testing.TB, text string, opts Options) (listed, warnings string, err error) {
	opts.Warn = func(m string) { warnings += m + "\n" }
	lines, err := textfile.NewReader("in", strings.NewReader(text), opts.Options)
	if err != nil {
		return "", warnings, err
	}
	routes, err := ReadRoutes(t.Context(), lines, opts)
	if err != nil {
		return "", warnings, err
	}
	var all []string
	for prefix, value := range routes.Entries.All() {
		line := prefix.String()
		for _, hop := range routes.Sets.Get(value) {
			line += fmt.Sprintf(" %s:%d", routes.Labels[hop.Face], hop.Cost)
		}
		all = append(all, line)
	}
	slices.Sort(all)
	return strings.Join(all, "; "), warnings, nil
}

const twoHosts = "/com/example; /org/example/www"

func TestPublishedFormsGiveThePrefixesOfACleanList(t *testing.T) {
	for form, text := range map[string]string{
		"clean":             "example.com\nwww.example.org\n",
		"untidy":            "# note\n\n  EXAMPLE.com.\u00a0\n*.www.example.org\t# note\nhttp://example.com/",
		"quoted":            "\"example.com\"\n\"www.example.org\"\n",
		"heading":           "Domain\nexample.com\nwww.example.org\n",
		"quoted heading":    "\"url\"\n\"example.com\"\n\"www.example.org\"\n",
		"ranked":            "1,example.com\n2,www.example.org\n",
		"ranked by tabs":    "1\texample.com\n2\twww.example.org\n",
		"ranked by spaces":  " 9. example.com\n10. www.example.org\n",
		"spaced header":     "rank domain\n1 example.com\n2 www.example.org\n",
		"rank last":         "https://example.com,1000\nhttps://www.example.org,1000\n",
		"header":            "origin,rank\nhttps://example.com,1000\nhttps://www.example.org/,1000\n",
		"semicolons":        "sep=;\nRank;Host;Share\n1;example.com;0,5\n;;\n2;www.example.org;0,25\n",
		"TSV":               "\turl\tnote\n0\texample.com\ta, b, c\n\twww.example.org\t\n",
		"title":             "Top domains of example.net, by rank\n\nrank,domain\n1,example.com\n2,www.example.org\n",
		"padded title":      "Sites,,\nrank,Root Domain,n\n1,example.com,5\n2,www.example.org,6\n",
		"title and heading": "Blocked since 2024\nhost\nexample.com\nwww.example.org\n",
		"all quoted":        "\"Rank\",\"Domain\",\"Note\"\n\"1\",\"example.com\",\"say \"\"a,\nb\"\"\"\n\"2\", \"www.example.org\" ,\"\"\n",
		"similar columns":   "GlobalRank,Domain,TLD,IDN_Domain\n1,example.com,com,x.com\n2,www.example.org,org,y.org\n",
		"name is no name":   "Name,Domain name,Contact\nAcme,example.com,a@b.org\nOther,www.example.org,c@d.org\n",
		"joined files":      "rank,domain\n1,example.com\nrank,domain\n1,www.example.org\n",
		"hosts":             "127.0.0.1 localhost\n255.255.255.255 broadcasthost\nfe80::1%lo0 localhost\n0.0.0.0 0.0.0.0\n0.0.0.0 example.com # a note\n10.0.0.1\twww.example.org#b note\n",
		"failed formulas":   "rank,domain\n#N/A,example.com\n#DIV/0!,www.example.org\n#REF!\t#REF!\n#3,a.com\n",
		"joined lists":      "domain\nexample.com\ndomain\nwww.example.org\n",
		"dotted heading":    "domain,avg.visits\nexample.com,4\nwww.example.org,5\n",
		"kinds in a column": "example.com,domain\nwww.example.org,domain\n",
		"hosts on one line": ":: example.com www.example.org\n",
	} {
		if got, warnings, err := readRoutes(t, text, Options{}); got != twoHosts || warnings != "" || err != nil {
			t.Errorf("%s: got %q, warnings %q, error %v", form, got, warnings, err)
		}
	}
}

func TestLists(t *testing.T) {
	for _, c := range []struct {
		text    string
		opts    Options
		want    string
		warning string
	}{
		{text: "/a x 20\n/a/b y\n/a\ty\t10\n/a x 30\n/a\n/\n", want: "/; /a y:10 x:20; /a/b y:0"},
		{text: "192.0.2.7 east\n127.0.0.1 udp://192.0.2.1:6363\n0.0.0.0 west 5\n", want: "/0.0.0.0 west:5; /127.0.0.1 udp://192.0.2.1:6363:0; /192.0.2.7 east:0"},
		{text: "prefix nexthop cost\n/a x 1\n", want: "/a x:1"},
		{text: "Cost,Next hop,Prefix\n3.0,x,/a\n,,/b\n", want: "/a x:3; /b"},
		{text: "a.com,udp://192.0.2.1,7\n", want: "/com/a udp://192.0.2.1:7"},
		{text: "prefix=/a nexthop=260 origin=static cost=10 flags=child-inherit expires=never\nprefix=/a nexthop=261 origin=app cost=0 flags=none expires=5s\n", want: "/a 261:0 260:10"},
		{text: "FIB:\n  /a nexthops={faceid=260 (cost=10), faceid=261 (cost=0)}\n  /b nexthops={}\n", want: "/a 261:0 260:10; /b"},
		{text: "RIB:\n  /a routes={nexthop=260 origin=static cost=10 flags=none expires=never, nexthop=261 origin=app cost=0 flags=none expires=never}\n", want: "/a 261:0 260:10"},

		{text: "b.com/y,z.html\na.com/x,1\n", want: "/com/a/x%2C1; /com/b/y%2Cz.html"},
		{text: "a.com/,1\n", want: "/com/a/%2C1", warning: "--column 1"},
		{text: "a.com/,1\n", opts: Options{Column: "1"}, want: "/com/a"},
		{text: "a.com b.com\n", opts: Options{Column: "2"}, want: "/com/b"},
		{text: "com\nnet\nname\norg\n", want: "/com; /name; /net; /org", warning: `the word "com"`},
		{text: "domain\ncom\nnet\n", want: "/com; /net", warning: `the word "com"`},
		{text: "Blocklist\ndomain\na.com\n", want: "/com/a", warning: `took "Blocklist" for a title`},
		{text: "a.com x\norg y\n", want: "/com/a x:0; /org y:0", warning: `:2: read the word "org"`},
		{text: "url,visits\na.com,3\nTotal,3\n", want: "/com/a", warning: `:3: left out the row "Total"`},
		{text: "1,a.com/x,y\n2,b.com\n", want: "/com/a/x%2Cy; /com/b"},
		{text: "1,a.com/x,7\n2,b.com,8\n", want: "/com/a/x; /com/b"},
		{text: "1,a.com/x,y\n", want: "/com/a/x%2Cy", warning: "--column 2"},
		{text: "1,a.com/x,y\n", opts: Options{Column: "2"}, want: "/com/a/x"},
		{text: "url,rank\na.com/x,y,1\n\"b.com/z,\",2\n", want: "/com/a/x%2Cy; /com/b/z%2C"},
		{text: "url\na.com/x,y\n", want: "/com/a/x%2Cy"},

		{text: "domain,url\na.com,b.com\n", opts: Options{Column: "URL"}, want: "/com/b"},
		{text: "from,to\na.com,b.com\n", opts: Options{Column: "from"}, want: "/com/a"},
		{text: "from,to\na.com,b.com\n", opts: Options{Column: "2"}, want: "/com/b"},
		{text: "Rang,Adresse\n1,a.com\n", want: "/com/a", warning: `:1: took "Rang,Adresse" for a title`},
		{text: "Top domains\n1,a.com\n", want: "/com/a", warning: "for a title"},
		{text: "Top domains\na.com\n", want: "/com/a", warning: "for a title"},
		{text: "1,com\n2,a.com\n", want: "/com; /com/a", warning: `the word "com"`},
		{text: "Adresse\na.com\n", want: "/adresse; /com/a", warning: `:1: read the word "Adresse" as the name /adresse`},
		{text: "domain\nname\na.com\n", want: "/com/a; /name", warning: `the word "name"`},
		{text: "10.0.0.1 a.com\n10.0.0.2 b.com\n", want: "/com/a; /com/b", warning: "read as a hosts file"},
		{text: "rank,domain\n", want: ""},
		{text: "No.,Domain.Name\n1,a.com\n", want: "/com/a", warning: `:1: took "No.,Domain.Name" for a header`},
		{text: "url.domain;hits\na.com;7\n", want: "/com/a", warning: "for a header"},
		{text: "a.com,unknown\nb.com,7\n", want: "/com/a; /com/b"},
		{text: "my.site\teast\nb.com\t7\n", want: "/com/b 7:0; /site/my east:0"},
		{text: "ip.src\tdns.qry.name\n10.0.0.1\ta.com\n", opts: Options{Column: "dns.qry.name"}, want: "/com/a"},
		{text: "dns.qry.name\na.com\n", opts: Options{Column: "dns.qry.name"}, want: "/com/a"},
		{text: "dns.qry.name\na.com\n", want: "/com/a; /name/qry/dns", warning: "if it is a heading"},
		{text: "Source,https://b.com\nrank,domain\n1,a.com\n", want: "/com/a", warning: `:1: took "Source,https://b.com" for a title`},
		{text: "b.com top sites\nMay 2024\nrank,domain\n1,a.com\n", want: "/com/a", warning: "the list starts after line 3"},
		{text: "a.com\ndomain\n", want: "/com/a; /domain", warning: `:2: read the word "domain"`},
		{text: "http://a.com/,news\n", want: "/com/a/%2Cnews", warning: "--column 1"},
		{text: "a.com/x,news\nb.com/y,shop\nc.com/z,art\n", want: "/com/a/x%2Cnews; /com/b/y%2Cshop; /com/c/z%2Cart", warning: "--column 1"},
		{text: "/a x 1e+05\n/b x 10.0\n", want: "/a x:100000; /b x:10"},
		{text: "/a,\n", want: "/a%2C", warning: "--column 1"},
		{text: "a.com\n7\n0.0.0.0 b.com <c>\nd.com\n", opts: Options{SkipInvalid: true}, want: "/com/a; /com/d", warning: "skipped 2 bad lines (2, 3)"},
	} {
		got, warnings, err := readRoutes(t, c.text, c.opts)
		if got != c.want || err != nil || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%q:\n got %q, warnings %q, error %v\nwant %q, warning %q", c.text, got, warnings, err, c.want, c.warning)
		}
	}
}

func TestBadListsAreRefused(t *testing.T) {
	for _, c := range []struct{ text, column, want string }{
		{"domain,url\na.com,b.com/x\n", "", `:1: it is ambiguous which column holds the names; give --column with 1 ("domain") or 2 ("url")`},
		{"a.com,b.com\n", "", "give --column"},
		{"rank,domain\n1,a.com\n", "host", `no column "host"; --column takes 1 ("rank") or 2 ("domain")`},
		{"1,a.com\n2,N/A\n", "", ":2: column 2 has no name"},
		{"1,a.com\n", "3", `no column "3"`},
		{"1,a.com\n", "1", "a number"},
		{"a.com\n2,b.com\n", "", ":2: \"2,b.com\" is not a name"},
		{"a.com\n2 b.com\n", "", ":2: \"2\" is not a name"},
		{"1,a.com\n2,\n3,\"b.com\n4,c.com\n", "", "2 bad lines (2, 3)"},
		{"Top sites 2024\na.com\n", "", `:1: "Top sites 2024" is not a name`},
		{"not a name\na.com\n", "", "1 bad line"},
		{"1,a.com\n2,b.com" + strings.Repeat(",", MaxFields), "", "limit of 4096 fields"},
		{"0.0.0.0" + strings.Repeat(" a.com", MaxFields+1), "", "limit of 4096 fields"},
		{"/a x -1\n", "", `the cost "-1"`},
		{"/a x 1.000\n", "", `the cost "1.000"`},
		{"/a x 1.5\n", "", `the cost "1.5"`},
		{"/a x 1 more\n", "", "nor a name with a next hop and a cost"},
		{"/a nexthops={faceid=1 (cost=0), face\n", "", "no closing }"},
		{"/a\n" + strings.Repeat("<\n", 12), "", "12 bad lines (2, 3, 4, 5, 6, 7, 8, 9, 10, 11, ...)"},
	} {
		if got, _, err := readRoutes(t, c.text, Options{Column: c.column}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %q, %v; want the error %q", c.text, got, err, c.want)
		}
	}
}

func TestANameListRefusesProseAndEmptiness(t *testing.T) {
	for text, want := range map[string]string{"a.com\nhello world\n": `:2: "hello world" is not a name`, "# nothing\n": "has no names"} {
		_, err := ReadNames(t.Context(), "-", Options{Options: textfile.Options{Stdin: strings.NewReader(text)}})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestRepeatsAreDroppedAsTheyCome(t *testing.T) {
	var keys Distinct
	names := []ndn.Name{{8, 1, 'b'}, {8, 1, 'a'}}
	for i := range minCompacted + 10 {
		keys.Collect(names[i%2])
	}
	if keys.Len() != 2+10 {
		t.Errorf("holds %d entries", keys.Len())
	}
}

func FuzzRoutesReadBack(f *testing.F) {
	for _, seed := range []string{"a.com x 1\n", "t\nrank;url\n1;\"a.com/x\"\n", "0.0.0.0 a.com\n", "/a nexthops={faceid=1 (cost=2)}"} {
		f.Add(seed, "")
		f.Add(seed, "2")
	}
	for _, sample := range dialectSamples {
		f.Add(sample.text, "")
	}
	f.Fuzz(func(t *testing.T, text, column string) {
		listed, _, err := readRoutes(t, text, Options{SkipInvalid: true, Column: column})
		if strict, _, strictErr := readRoutes(t, text, Options{Column: column}); strictErr == nil && (err != nil || strict != listed) {
			t.Fatalf("skipping changed a good list from %q to %q, %v", strict, listed, err)
		}
		if err != nil || strings.Contains(listed, ":") {
			return
		}
		if again, _, err := readRoutes(t, strings.ReplaceAll(listed, "; ", "\n"), Options{}); again != listed || err != nil {
			t.Fatalf("%q reads back as %q, %v", listed, again, err)
		}
	})
}

func TestEveryLineOfARealListIsAName(t *testing.T) {
	count := 0
	opts := Options{Options: textfile.Options{Warn: func(m string) { t.Error(m) }}}
	err := Each(t.Context(), testenv.Shared(t, "names/urlblacklist.txt.gz"), opts, func(Record) error {
		count++
		return nil
	})
	if count != 1_076_159 || err != nil {
		t.Errorf("read %d names, error %v", count, err)
	}
}

func BenchmarkReadNames(b *testing.B) {
	path := testenv.Shared(b, "names/urlblacklist.txt.gz")
	b.ReportAllocs()
	for b.Loop() {
		if _, err := ReadNames(b.Context(), path, Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
