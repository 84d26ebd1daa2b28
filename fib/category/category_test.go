package category

import (
	"maps"
	"math/rand/v2"
	"net/netip"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/testenv"
)

func load(t *testing.T, dir string, kind fib.Kind) func(url string) string {
	t.Helper()
	lists, err := Read(t.Context(), dir, Options{Warn: func(message string) { t.Error(message) }})
	if err != nil {
		t.Fatal(err)
	}
	table, err := lists.Build(fib.Options{Kind: kind})
	if err != nil {
		t.Fatal(err)
	}
	return func(url string) string {
		key, err := Key(url)
		if err != nil {
			t.Fatal(err)
		}
		return strings.Join(table.Lookup(key), ",")
	}
}

func writeTree(t *testing.T, files map[string]string) string {
	t.Helper()
	tree, dir := fstest.MapFS{}, t.TempDir()
	for name, text := range files {
		tree[name] = &fstest.MapFile{Data: []byte(text)}
	}
	if err := os.CopyFS(dir, tree); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestWhatCoversWhat(t *testing.T) {
	dir := writeTree(t, map[string]string{
		"news/domains":       "www.example.com\nexample.org\n192.0.2.7\n",
		"news/urls":          "example.net/a/b\n",
		"news/usage":         "not a list <>\n",
		"ads/domains":        "example.org\nx.example.org\n",
		"ads/urls":           "example.com/shop\nonly.example.net/\n",
		"money/bank/domains": "pay.x.example.org\n",
		"money/bank/urls":    "",
	})
	if err := os.Symlink(dir, filepath.Join(dir, "news", "loop")); err != nil {
		t.Fatal(err)
	}
	categories := load(t, dir, fib.Compressed)
	for url, want := range map[string]string{
		"www.example.com":                 "news",
		"https://a.WWW.example.com:8/x":   "news",
		"www.example.com?q=1":             "news",
		"example.com":                     "",
		"example.com/www":                 "",
		"xwww.example.com":                "",
		"example.com/shop/cart":           "ads",
		"shop.example.com":                "",
		"example.com/shopping":            "",
		"example.com/Shop":                "",
		"other.example.com/shop":          "",
		"example.com/shop/../x":           "",
		"example.com/../x/.././shop":      "ads",
		"http://example.org@example.com/": "",
		"example.net/a":                   "",
		"example.net/a%2Fb":               "",
		"a.example.net/b":                 "",
		"only.example.net/x":              "ads",
		"sub.only.example.net":            "",
		"example.org":                     "ads,news",
		"a.pay.x.example.org/b":           "ads,money/bank,news",
		"192.0.2.7/x":                     "news",
		"192.0.2.70":                      "",
		"/org/example":                    "",
	} {
		if got := categories(url); got != want {
			t.Errorf("%s: got %q, want %q", url, got, want)
		}
	}
}

func TestBadTreesAreRefused(t *testing.T) {
	for want, files := range map[string]map[string]string{
		"has no CATEGORY/domains":           {"domains": "example.com\n"},
		"domains:2: ":                       {"a/domains": "example.com\n<\n"},
		"urls: the key of /com/example/aaa": {"a/urls": "example.com/" + strings.Repeat("a", 8781)},
		"rename the folder":                 {"a,b/domains": "example.com\n"},
	} {
		if _, err := Read(t.Context(), writeTree(t, files), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// A rule is one line of a list, for a model that compares strings.
type rule struct {
	category, host, path string
	isDomain             bool
}

func splitURL(text string) (host, cleanPath string) {
	host, rest, _ := strings.Cut(text, "/")
	if decoded, err := url.PathUnescape(rest); err == nil {
		rest = decoded
	}
	return strings.Trim(strings.ToLower(host), "."), strings.TrimSuffix(path.Clean("/"+rest), "/") + "/"
}

func readRules(t *testing.T, dir string) (rules []rule) {
	files, err := filepath.Glob(filepath.Join(dir, "*", "*"))
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for line := range strings.FieldsSeq(string(text)) {
			host, path := splitURL(line)
			rules = append(rules, rule{filepath.Base(filepath.Dir(file)), host, path, filepath.Base(file) == "domains"})
		}
	}
	return rules
}

func modelCategories(rules []rule, url string) string {
	host, path := splitURL(url)
	dotted := "." + host
	found := map[string]bool{}
	for i := range rules {
		r := &rules[i]
		isWithin := r.isDomain && strings.HasSuffix(host, r.host) && dotted[len(host)-len(r.host)] == '.'
		if isWithin || host == r.host && strings.HasPrefix(path, r.path) {
			found[r.category] = true
		}
	}
	return strings.Join(slices.Sorted(maps.Keys(found)), ",")
}

// nearMisses are a rule's own URL and others that differ from it a little.
func nearMisses(r rule) []string {
	listed := r.host + strings.TrimSuffix(r.path, "/")
	urls := []string{listed, r.host, listed + "/more"}
	if _, err := netip.ParseAddr(r.host); err == nil {
		return urls
	}
	label, parent, _ := strings.Cut(r.host, ".")
	urls = append(urls, "www."+listed, "x"+listed, listed+"x", parent+"/"+label+r.path)
	if segment, rest, _ := strings.Cut(r.path[1:], "/"); segment != "" && strings.Trim(segment, "abcdefghijklmnopqrstuvwxyz") == "" {
		urls = append(urls, segment+"."+r.host+"/"+rest)
	}
	return urls
}

func TestRealListsAgreeWithAModel(t *testing.T) {
	dir := testenv.Shared(t, "names/categories")
	rules := readRules(t, dir)
	compressed, hash := load(t, dir, fib.Compressed), load(t, dir, fib.Hash)
	random := rand.New(rand.NewPCG(1, 1))
	byCount := map[int]int{}
	for _, r := range rules {
		if r.isDomain && random.IntN(100) > 0 {
			if got := compressed(r.host); !slices.Contains(strings.Split(got, ","), r.category) {
				t.Errorf("%s: got %q, without %s", r.host, got, r.category)
			}
			continue
		}
		for _, url := range nearMisses(r) {
			want := modelCategories(rules, url)
			if compressed(url) != want || hash(url) != want {
				t.Errorf("%s: got %q and %q, want %q", url, compressed(url), hash(url), want)
			}
			byCount[len(strings.FieldsFunc(want, func(r rune) bool { return r == ',' }))]++
		}
	}
	if byCount[0] < 100 || byCount[1] < 100 || byCount[2] == 0 {
		t.Errorf("too few cases; by number of categories: %v", byCount)
	}
}
