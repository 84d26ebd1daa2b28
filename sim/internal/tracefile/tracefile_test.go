package tracefile

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/scenario"
)

// readPiped reads text as standard input, and returns its requests and the warnings.
func readPiped(t *testing.T, text string, want Reading, opts namelist.Options, bounds limits) (requests []Request, warnings string, err error) {
	want.Path, opts.Stdin = "-", strings.NewReader(text)
	opts.Warn = func(message string) { warnings += message + "\n" }
	trace, err := read(t.Context(), want, opts, bounds)
	if err != nil {
		return nil, warnings, err
	}
	defer trace.Close()
	cursor := trace.Cursor()
	for r := cursor.Next(); r != nil; r = cursor.Next() {
		requests = append(requests, Request{r.Time, slices.Clone(r.Name), r.Size, slices.Clone(r.Client)})
	}
	if len(requests) != trace.Requests || requests[len(requests)-1].Time != trace.Span {
		t.Errorf("%d requests, where the trace says %d in %v", len(requests), trace.Requests, trace.Span)
	}
	return requests, warnings, cursor.Err()
}

// show writes generic components as their bytes, so that a test reads as its input does.
func show(requests []Request, want Reading) string {
	var all []string
	for _, r := range requests {
		text := ""
		for component := range r.Name.Components() {
			if component.Type() == ndn.TypeGeneric {
				text += "/" + string(component.Value())
			} else {
				text += "/<" + component.String() + ">"
			}
		}
		if want.Times {
			text += fmt.Sprint(" ", r.Time)
		}
		if want.Sizes {
			text += fmt.Sprint(" ", r.Size)
		}
		if want.Clients {
			text += " " + string(r.Client)
		}
		all = append(all, text)
	}
	return strings.Join(all, ", ")
}

var (
	names      = Reading{UnderPrefix: true}
	timed      = Reading{UnderPrefix: true, Times: true}
	sized      = Reading{UnderPrefix: true, Times: true, Sizes: true}
	everything = Reading{UnderPrefix: true, Times: true, Sizes: true, Clients: true}
)

func with(want Reading, format scenario.TraceFormat) Reading {
	want.TraceFormat = format
	return want
}

const webLog = `h1.example.net - - [01/Jul/1995:00:00:01 -0400] "GET /A/ HTTP/1.0" 200 6245
198.51.100.7 - ann [01/Jul/1995:04:00:03 +0000] "GET /s?q=a/b%20c HTTP/1.1" 200 10 "http://example.com/" "Agent [en] \"x\""
198.51.100.7 - - [01/Jul/1995:04:00:04 +0000] "POST /login HTTP/1.1" 302 5
198.51.100.8 - - [01/Jul/1995:04:00:05 +0000] "-" 408 -
h1.example.net - - [01/Jul/1995:00:00:06 -0400] "GET /a "b".gif" 404 7
h1.example.net - - [01/Jul/1995:00:00:07 -0400] "GET /A HTTP/1.0" 304 0
`

const squidLog = `1700000000.250     40 192.0.2.9 TCP_MISS/200 900 GET http://WWW.example.com/A?b=1 - HIER_DIRECT/198.51.100.1 text/html
1700000000.500 100000 192.0.2.9 TCP_TUNNEL/200 77 CONNECT example.com:443 - HIER_DIRECT/198.51.100.1 -
1700000001.251      0 192.0.2.8 TCP_HIT/200 901 GET http://example.com:8080/ - NONE/- text/html
`

var formCases = []struct {
	what, text string
	want       Reading
	requests   string // or, after "!", part of the error
	warning    string // part of one; if empty there is none
}{
	{"numbers", "701\n0702\n701\n", names, "/701, /0702, /701", ""},
	{"ids as typed", "Clip1\nclip1\nintro.mp4\nv/a=b\n", names, "/Clip1, /clip1, /intro.mp4, /v/a=b", ""},
	{"an id that is a heading's word", "b\npage\nc\n", names, "/b, /page, /c", ""},
	{"a heading above ids", "id\n1\n2\n", names, "/1, /2", ""},
	{"a title above ids", "Monday\n1\n2\n3\n", names, "/1, /2, /3", `took "Monday" for a title`},
	{"queries", "/a.png\n/feed?kind=rss\n/a/seq=3\n/a/\n/k=v\n", names, "/a.png, /feed?kind=rss, /a/<seq=3>, /a/, /k=v", ""},
	{"hosts to match routes", "WWW.example.com\nexample.org\n", Reading{}, "/com/example/www, /org/example", ""},
	{"hosts under a prefix", "www.example.com\nexample.org\n", names, "/com/example/www, /org/example", "took the ids for hosts"},
	{"hosts as typed", "www.example.com\n", with(names, scenario.TraceFormat{IDs: "typed"}), "/www.example.com", ""},
	{"a hosts file", "0.0.0.0 a.example.com\n0.0.0.0 b.example.com\n", Reading{}, "/com/example/a, /com/example/b", ""},
	{"a ranked list", "rank,domain\n1,example.com\n2,example.org\n", Reading{}, "/com/example, /org/example", ""},
	{"a list with more columns", "1,example.com,News\n2,example.org,Maps\n", Reading{}, "/com/example, /org/example", "took column 2"},
	{"a client's host before an id", "pc.example.com a\n", names, "!not clear which column", ""},
	{"URLs", "http://example.com/a\nndn:/b\n", names, "/com/example/a, /b", ""},
	{"no times", "/a\n/b\n", timed, "!give the consumer a rate", ""},

	{"time id size", "10 7 100\n12\t8  300\n12.5 7 0\n", sized, "/7 0s 100, /8 2s 300, /7 2.5s 0", ""},
	{"more features", "1 7 100 0\n2 8 300 1\n", sized, "/7 0s 100, /8 1s 300", "first three columns"},
	{"a missing field", "1 7 100\n2 8 300\n3 100\n", names, "!:3: it has 2 fields", ""},
	{"unordered", "5 a 1\n6 b 1\n7 c 1\n4 d 1\n8 e 1\n", timed, "/d 0s, /a 1s, /b 2s, /c 3s, /e 4s", ":4: time goes back"},
	{"unordered at a rate", "5 a 1\n6 b 1\n7 c 1\n4 d 1\n", names, "/a, /b, /c, /d", ""},
	{"numbers of no known layout", "9 1 0 0\n3 1 0 1\n1 1 0 2\n", names, "!not clear which column", ""},
	{"an operation before an id", "1,get,77\n2,get,78\n3,set,77\n", names, "!not clear which column", ""},
	{"a disk's name", "1,hm,1,Read,512,4096\n2,hm,1,Write,1024,4096\n3,hm,1,Read,512,4096\n", names, "!not clear which column", ""},
	{"runs of blocks", "27 8 0 0\n35 1 0 1\n36 8 0 2\n", names, "!not clear which column", ""},
	{"time client id", "1 u 5\n2 u 6\n3 u 7\n4 u 8\n", names, "/u, /u, /u, /u", "sizes vary more than the ids"},
	{"double colons", "1::19::5::978300760\n", names, "/1::19::5::978300760", "if :: parts columns"},
	{"a client before an id", "192.0.2.1,a\n192.0.2.2,b\n", names, "!not clear which column", ""},
	{"a client between", "1,192.0.2.1,7\n2,192.0.2.2,8\n", names, "!not clear which column", ""},
	{"chosen columns", "x,5,u,1000\ny,6,v,1500\n", with(everything, scenario.TraceFormat{
		Columns: scenario.TraceColumns{Time: "4", Name: "1", Size: "2", Client: "3"}, TimeUnit: time.Millisecond,
	}), "/x 0s 5 u, /y 500ms 6 v", ""},

	{"a client column", "host,endpoint,status\npc0.example.net,/a.gif,200\n", names, "/a.gif", ""},
	{"a client and unknown ids", "host,thing\npc0.example.net,7\npc1.example.net,3\n", names, `!1 ("host") or 2 ("thing")`, ""},
	{"two candidates", "key,object\na,b\n", names, `!1 ("key") or 2 ("object")`, ""},
	{"numbered rows", "id,url,referer\n1,/a,http://example.com/\n", names, "/a", ""},
	{"a likely heading", "relative_unix\thashed_path_query\tresponse_size\ttime_firstbyte\n0\t-5\t9\t0.1\n", sized, "/-5 0s 9", "for the names"},
	{"all four", "Client;Size;ID;Time (ms)\nu;900.0;\"a;b\";1,5\nv;2;c;3\n", everything, "/a;b 0s 900 u, /c 1.5ms 2 v", ""},
	{"headings in a comment", "# time, key, size\n1, a, 5\n", sized, "/a 0s 5", ""},
	{"dates", "timestamp,name\n2024-02-01T23:59:59.5Z,/a\n2024-02-02T01:00:00+01:00,/b\n", timed, "/a 0s, /b 500ms", ""},
	{"nanoseconds", "time,id\n1700000000000000001,a\n1700000000000000003,b\n", timed, "/a 0s, /b 2ns", ""},
	{"packed dates", "time,id\n20160201235959,a\n20160202000000,b\n", timed, "/a 0s, /b 1s", ""},
	{"an unknown unit", "time,id\n5633898368802,a\n", timed, "!time_unit", ""},
	{"day or month", "time,id\n01/02/2024 10:00,a\n", timed, "!:2: the time", ""},
	{"thousands", "time,id,size\n1,a,1.000\n", sized, "!:2: the size", ""},
	{"a line break in a cell", "name,note\n/a,\"x\ny\"\n/b,z\n/c,z\n", names, "/a, /b, /c", ""},
	{"joined files", "time,id\n1,a\ntime,id\n2,b\n", timed, "/a 0s, /b 1s", ""},
	{"W3C", "#Fields: date time c-ip cs-uri-stem cs-uri-query sc-bytes\n2024-02-01 23:59:59 192.0.2.1 /a x=1 5\n2024-02-02 00:00:01 192.0.2.2 /a - 6\n",
		everything, "/a?x=1 0s 5 192.0.2.1, /a 2s 6 192.0.2.2", ""},
	{"semicolons in a cell", "/a,2024-02-01 00:00:01,Agent (x; y),5\n/b,2024-02-01 00:00:03,Agent (x; y; z),6\n", timed, "/a 0s, /b 2s", "took column 1"},
	{"prose among paths", "/a\n// a note\n/b\nthe end\n", names, `!:4: "the end" is not a name`, ""},
	{"a log in one cell", `"h - - [01/Jul/1995:00:00:01 -0400] ""GET /a HTTP/1.0"" 200 1"`, everything, "/a 0s 1 h", ""},
	{"a failed formula", "time,id\n1,a\n#DIV/0!,b\n", timed, "!:3: the time", ""},
	{"JSON", `{"time":1,"url":"/a"}`, names, "!JSON", ""},

	{"a web log", webLog, timed, `/A/ 0s, /s?q=a/b%20c 2s, /a "b".gif 5s, /A 6s`, "left out 1 request with a method"},
	{"a web log's sizes", webLog, everything, `/A/ 0s 6245 h1.example.net, /s?q=a/b%20c 2s 10 198.51.100.7, /a "b".gif 5s 7 h1.example.net`, "left out 1 request without"},
	{"virtual hosts", `example.org:80 192.0.2.1 - - [01/Jul/1995:00:00:01 -0400] "GET /a HTTP/1.0" 200 1`, everything, "/org/example/a 0s 1 192.0.2.1", ""},
	{"a broken line", webLog + "alyssa.p\n", names, `!:7: "alyssa.p" is not a line of Common Log Format`, ""},
	{"Squid", squidLog, everything, "/com/example/www/A?b=1 0s 900 192.0.2.9, /com/example/:8080/ 1.001s 901 192.0.2.8", "left out 1 request"},
}

func TestForms(t *testing.T) {
	for _, c := range formCases {
		requests, warnings, err := readPiped(t, c.text, c.want, namelist.Options{}, defaultLimits)
		if part, fails := strings.CutPrefix(c.requests, "!"); fails {
			if err == nil || !strings.Contains(err.Error(), part) {
				t.Errorf("%s: got %q and error %v, want an error with %q", c.what, show(requests, c.want), err, part)
			}
		} else if got := show(requests, c.want); got != c.requests || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s: got %q, error %v and warnings %q; want %q and %q", c.what, got, err, warnings, c.requests, c.warning)
		}
	}
}

func TestSkippingStopsShortOfMostLines(t *testing.T) {
	skip := namelist.Options{SkipInvalid: true}
	requests, warnings, err := readPiped(t, webLog+"noise\n", names, skip, defaultLimits)
	if len(requests) != 4 || !strings.Contains(warnings, "skipped 1 bad line") {
		t.Errorf("%d requests, warnings %q, error %v", len(requests), warnings, err)
	}
	_, _, err = readPiped(t, webLog+strings.Repeat("noise\n", 7), names, skip, defaultLimits)
	if !strings.Contains(fmt.Sprint(err), "7 of its 13 lines") {
		t.Errorf("with most lines bad: %v", err)
	}
}

func TestLongTraceIsSortedOnDisk(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, jitter := range []int{1, 5, 5000} {
		text, want := "time,id,size\n0,first,0\n", []Request{{Name: ndn.MustParseURI("/first")}}
		for i := range 2000 {
			second := i/3 + random.IntN(jitter)
			text += fmt.Sprintf("%d,o%d,%d\n", second, i, i)
			want = append(want, Request{Time: time.Duration(second) * time.Second, Name: ndn.MustParseURI(fmt.Sprint("/o", i)), Size: int64(i)})
		}
		slices.SortStableFunc(want, func(a, b Request) int { return cmp.Compare(a.Time, b.Time) })
		got, _, err := readPiped(t, text, sized, namelist.Options{}, limits{batchBytes: 500, totalBytes: 1 << 20})
		if err != nil || show(got, sized) != show(want, sized) {
			t.Errorf("jitter %d: not the order of a stable sort; error %v", jitter, err)
		}
		_, _, err = readPiped(t, text, sized, namelist.Options{}, limits{batchBytes: 500, totalBytes: 5000})
		if !strings.Contains(fmt.Sprint(err), "limit") {
			t.Errorf("past the limit: %v", err)
		}
	}
}

// What is read is in order, and is the same whether it was kept in memory or on disk.
func FuzzRead(f *testing.F) {
	for i, c := range formCases {
		f.Add(c.text, uint8(i))
	}
	f.Fuzz(func(t *testing.T, text string, flags uint8) {
		want := Reading{Times: flags&1 != 0, Sizes: flags&2 != 0, Clients: flags&4 != 0, UnderPrefix: flags&8 != 0}
		opts := namelist.Options{SkipInvalid: flags&16 != 0}
		held, _, err := readPiped(t, text, want, opts, defaultLimits)
		if err != nil {
			return
		}
		spilled, _, err := readPiped(t, text, want, opts, limits{batchBytes: 64, totalBytes: 1 << 30})
		if err != nil || show(held, everything) != show(spilled, everything) {
			t.Fatalf("in memory %q, on disk %q, %v", show(held, everything), show(spilled, everything), err)
		}
		if held[0].Time != 0 || !slices.IsSortedFunc(held, func(a, b Request) int { return cmp.Compare(a.Time, b.Time) }) {
			t.Fatalf("out of order: %s", show(held, timed))
		}
	})
}
