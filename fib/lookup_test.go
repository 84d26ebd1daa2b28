package fib

import (
	"runtime"
	"strings"
	"testing"

	"github.com/namefold/namefold/ndn"
)

// The reader has loaded a directory's shape and found the version unmoved. Then
// the cleaner moves a segment of slots to a chunk that the reader's view lacks.
func TestAReaderDoesNotFollowASpineThatChangedUnderIt(t *testing.T) {
	m := model{}
	for i := range 2 * segmentSlots * childrenPerBucket {
		m[string(numbered("", i))] = 1
	}
	s := mustBuild(t, m.entries(), Options{Kind: Plain}).(*Trie).current.Load()
	r := s.reader()
	d := r.shape(rootDirectory)
	if !d.hasSpine() || r.slotFor(d, 0) != s.slotOf(d, 0) {
		t.Fatal("the root has no spine, or a reader that is up to date misses its first slot")
	}

	segment := ref(r.slot(d.array(), 0).Load())
	s.usage[segment.chunk()].victim = true
	for len(s.usage) <= len(r.chunks) {
		s.addChunk(minChunk)
	}
	moved := s.moveSlots(rootDirectory, d, 0)
	if moved.chunk() < len(r.chunks) {
		t.Fatal("the segment is still in the reader's view")
	}
	if r.slotFor(d, 0) != nil {
		t.Error("an overtaken reader follows the spine")
	}
}

// waitsForLock reports whether a goroutine is blocked on a mutex inside a lookup.
func waitsForLock() bool {
	stacks := make([]byte, 1<<20)
	for stack := range strings.SplitSeq(string(stacks[:runtime.Stack(stacks, true)]), "\n\n") {
		if strings.Contains(stack, "[sync.Mutex.Lock") && strings.Contains(stack, "(*Trie).lookup") {
			return true
		}
	}
	return false
}

func TestALookupThatIsOutOfTriesWaitsForTheWriter(t *testing.T) {
	name := ndn.MustParseURI("/a/b")
	trie := mustBuild(t, model{string(name): 1}.entries(), Options{}).(*Trie)
	trie.mu.Lock()
	if got := trie.Lookup(name); got.Value != 1 {
		t.Errorf("a lookup with tries left gives %+v while the lock is held", got)
	}
	answer := make(chan Match, 1)
	go func() { answer <- trie.lookup(name, 0) }()
	for len(answer) == 0 && !waitsForLock() {
		runtime.Gosched()
	}
	trie.update(edit{prefix: name, value: 2})
	trie.mu.Unlock()
	if got, want := <-answer, (Match{Length: len(name), Value: 2, Found: true}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
