package deltastore

import (
	"unsafe"

	"github.com/namefold/namefold/internal/prefetch"
)

// A path is the way of a search, with the string on it that shares most with the one sought.
type path struct {
	links           [maxHeight]link
	sides           [maxHeight]side
	same            [maxHeight]int32 // the bytes that each string shares with the one sought
	length          int
	closest, shared int
}

// A trail is the last search and the start of its text. Sorted or clustered
// input goes much the same way each time, and need not read those strings again.
type trail struct {
	path
	text [256]byte
	size int
}

// moveTo notes the next text, and returns how many bytes it is known to share with the last.
func (t *trail) moveTo(text []byte) (same int) {
	for same < min(t.size, len(text)) && t.text[same] == text[same] {
		same++
	}
	t.size = copy(t.text[:], text)
	return same
}

// search walks down the tree. The strings on either side of text in order are
// both on the way, so the way holds the longest prefix that text shares with any.
// p comes holding the way of an earlier text, which starts with text[:known].
func (s *Store) search(text []byte, p *path, known int) (id int, found bool) {
	var shared [2]int // with the nearest string seen on each side
	var r reader
	earlier := p.length
	p.length, p.shared = 0, 0
	for at := s.tree.root; at != none; {
		// Every string between those two starts as both do.
		from := min(shared[left], shared[right])
		toward, same := p.sides[p.length], int(p.same[p.length])
		revisited := p.length < earlier && p.links[p.length] == at
		// A string that left the earlier text within the known bytes leaves this one in the same way.
		if !revisited || same >= known {
			if revisited {
				from = max(from, known)
			}
			if s.Len() > cachedStrings {
				s.fetchChildren(at)
			}
			var order int
			order, same = r.compare(s, text, at.id(), from)
			if order == 0 {
				return at.id(), true
			}
			toward = left
			if order > 0 {
				toward = right
			}
		}
		shared[toward] = same
		at = p.descend(&s.tree, at, toward, same)
	}
	return 0, false
}

// cachedStrings are about as many as an L2 cache holds, where fetching ahead only costs.
const cachedStrings = 1 << 16

// fetchChildren has both children on their way from memory while their parent is compared.
func (s *Store) fetchChildren(at link) {
	for _, child := range s.tree.node(at) {
		child &^= taller
		if child != none {
			prefetch.Line(unsafe.Pointer(s.tree.node(child)))
			prefetch.Line(unsafe.Pointer(&s.records[s.offsets[child.id()]]))
		}
	}
}

func (p *path) descend(t *tree, at link, toward side, same int) link {
	if same > p.shared {
		p.closest, p.shared = at.id(), same
	}
	p.links[p.length], p.sides[p.length], p.same[p.length] = at, toward, int32(same)
	p.length++
	return t.node(at).child(toward)
}
