package deltastore

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/namefold/namefold/internal/heapsize"
	"github.com/namefold/namefold/namecodec"
)

func mustAdd(t testing.TB, s *Store, text []byte) (id int, added bool) {
	id, added, err := s.Add(text)
	if err != nil {
		t.Fatal(err)
	}
	return id, added
}

func mustCompress(t testing.TB, s *Store) {
	if err := s.Compress(namecodec.Options{}); err != nil {
		t.Fatal(err)
	}
}

func TestPaperExample(t *testing.T) {
	var s Store
	for id, want := range []struct {
		url               string
		shared, reference int
		remainder         string
	}{
		{"http://www.sun.com/", 0, 0, "http://www.sun.com/"},
		// Koht-arsa and Sanguanpong count 11 shared bytes here, and overlook the "s".
		{"http://www.sgi.com/", 12, 0, "gi.com/"},
		{"http://www.sun.com/news/", 19, 0, "news/"},
		{"http://www.sun.com/news/archive/", 24, 2, "archive/"},
	} {
		mustAdd(t, &s, []byte(want.url))
		if got := s.recordOf(id); got.shared != want.shared || got.reference != want.reference || string(s.remainder(got, nil)) != want.remainder {
			t.Errorf("%s: %d bytes of %d, then %q", want.url, got.shared, got.reference, s.remainder(got, nil))
		}
	}
}

// checkTree returns the height of a subtree, and appends its strings in order.
func checkTree(t *testing.T, s *Store, at link, inOrder *[]string) int {
	if at == none {
		return 0
	}
	n := s.tree.node(at)
	l := checkTree(t, s, n.child(left), inOrder)
	*inOrder = append(*inOrder, string(s.Append(nil, at.id())))
	r := checkTree(t, s, n.child(right), inOrder)
	if max(l-r, r-l) > 1 || n.leans(left) != (l > r) || n.leans(right) != (r > l) {
		t.Fatalf("node %d is %x, with heights %d and %d", at.id(), *n, l, r)
	}
	return 1 + max(l, r)
}

// checkAgainstAMap adds texts, compressing before the one at compressAt.
func checkAgainstAMap(t *testing.T, texts []string, compressAt int) {
	var s Store
	ids := map[string]int{}
	for i, text := range texts {
		if i == compressAt {
			mustCompress(t, &s)
		}
		want, known := ids[text]
		if id, found, err := s.Find([]byte(text)); err != nil || found != known || id != want {
			t.Fatalf("Find(%q) = %d, %v, %v", text, id, found, err)
		}
		if !known {
			ids[text] = len(ids)
		}
		if id, added := mustAdd(t, &s, []byte(text)); added == known || id != ids[text] {
			t.Fatalf("Add(%q) = %d, %v", text, id, added)
		}
	}
	var inOrder []string
	checkTree(t, &s, s.tree.root, &inOrder)
	if !slices.IsSorted(inOrder) || len(inOrder) != len(ids) || s.Len() != len(ids) {
		t.Fatalf("the tree holds %d of %d strings, or is out of order", len(inOrder), len(ids))
	}
	s.DropTree()
	for text, id := range ids {
		if got := s.Append([]byte(">"), id); string(got) != ">"+text {
			t.Fatalf("string %d is %q, want %q", id, got, text)
		}
		length := 1
		for r := s.recordOf(id); r.shared > 0; r = s.recordOf(r.reference) {
			length++
		}
		if length > maxChain {
			t.Fatalf("%q is a chain of %d records", text, length)
		}
	}
}

func TestAgainstAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var mixed, numbered, growing []string
	for i := range 1200 {
		text := make([]byte, random.IntN(14))
		for j := range text {
			text[j] = "\x00ab\xff"[random.IntN(4)]
		}
		mixed = append(mixed, strings.Repeat("/", 300*(random.IntN(8)/7))+string(text))
		numbered = append(numbered, fmt.Sprintf("example.org/%012b", i))
		growing = append(growing, strings.Repeat("a", i/8))
	}
	for name, texts := range map[string][]string{"mixed": mixed, "numbered": numbered, "growing": growing} {
		t.Run(name, func(t *testing.T) {
			checkAgainstAMap(t, texts, -1)
			checkAgainstAMap(t, texts, len(texts)/2)
			slices.Sort(texts)
			checkAgainstAMap(t, texts, -1)
			slices.Reverse(texts)
			checkAgainstAMap(t, texts, 0)
		})
	}
}

func TestStringsUnderADeepPrefixStillShareIt(t *testing.T) {
	var s Store
	for depth := range maxChain {
		mustAdd(t, &s, bytes.Repeat([]byte("folder/"), depth+1))
	}
	for i := range 1000 {
		mustAdd(t, &s, fmt.Appendf(nil, "%s%s/%03d", strings.Repeat("folder/", maxChain), strings.Repeat("x", 200), i))
	}
	if len(s.records) > 10*s.Len() {
		t.Errorf("%d bytes of records for %d strings", len(s.records), s.Len())
	}
}

func FuzzStore(f *testing.F) {
	f.Add("a,ab,abc,,b,ab,abd", 3)
	f.Fuzz(func(t *testing.T, texts string, compressAt int) {
		checkAgainstAMap(t, strings.Split(texts, ","), compressAt)
	})
}

func TestRefusals(t *testing.T) {
	var s Store
	if _, _, err := s.Add(make([]byte, MaxStringBytes+1)); err == nil || s.Len() != 0 {
		t.Error("a string over the limit was taken")
	}
	s.DropTree()
	_, _, addErr := s.Add(nil)
	if _, _, err := s.Find(nil); !errors.Is(err, ErrNoTree) || !errors.Is(addErr, ErrNoTree) {
		t.Errorf("without the tree: %v and %v", err, addErr)
	}
}

func TestSizeIsTheLiveHeapAndFindDoesNotAllocate(t *testing.T) {
	before, s := heapsize.Live(), new(Store)
	for i := range cachedStrings + 1000 {
		mustAdd(t, s, fmt.Appendf(nil, "host%d.example.org", i*7919%100000))
	}
	for step, change := range []func(){func() {}, s.Trim, func() { mustCompress(t, s) }, s.DropTree} {
		change()
		if grown := heapsize.Live() - before; math.Abs(float64(grown)/float64(s.Size())-1) > 0.03 {
			t.Errorf("step %d: Size is %d, and the heap grew by %d", step, s.Size(), grown)
		}
		text := bytes.Clone([]byte("host7919.example.org"))
		if allocations := testing.AllocsPerRun(10, func() { _, _, _ = s.Find(text) }); allocations != 0 {
			t.Errorf("step %d: Find allocates %v times", step, allocations)
		}
	}
}
