package face

import "github.com/namefold/namefold/ndn"

// NullID is the id of the face that discards what it is sent, as in NFD.
const NullID ID = 255

// AddNull adds the face NullID, or returns the face that has that id.
func (t *Table) AddNull() *Face {
	if f := t.faces[NullID]; f != nil {
		return f
	}
	return t.addInternal(NullID, URI{Scheme: "null"}, func(*ndn.LpPacket) bool { return true })
}
