package forwarder

// Note is what the PathPlacements on a packet's way have written for those after them.
// It starts as zeros, and other forwarders pass it on unchanged.
type Note [6]byte

// PathPlacement is a Placement that decides by the other caches on the path. Its instances
// tell one another of themselves in Trail.Note. It is not called while its store has no room at all.
type PathPlacement interface {
	Placement
	// NoteInterest returns the note for an Interest that is being forwarded.
	NoteInterest(arrived Trail) Note
	// NoteData returns the note for Data that is being passed on.
	NoteData(arrived Trail) Note
	// NoteHit returns the note for Data that this cache answers with.
	NoteHit() Note
}

// trailsOf lists the trails of the Interests that wait in the entries. The result is valid until the next call.
func (c *cache) trailsOf(matches []*pitEntry) []Trail {
	c.trails = c.trails[:0]
	for _, e := range matches {
		for i := range e.in {
			c.trails = append(c.trails, e.in[i].trail)
		}
	}
	return c.trails
}
