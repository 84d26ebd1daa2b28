package topology

import "regexp"

// A line is provider|customer|-1 or peer|peer|0. Serial-2 files add the source of the inference,
// and the oldest also have 1 for customer to provider and 2 for siblings.
var asRelationship = regexp.MustCompile(`^(\d+)\|(\d+)\|(-1|0|1|2)(\|.*)?$`)

// readASRelationships reads CAIDA's files. Each autonomous system is one router, named by its number.
func (b *builder) readASRelationships(text string) error {
	if err := b.checkLines(text, func(t *tally, _ string) { t.links++ }); err != nil {
		return err
	}
	linked := map[[2]int]bool{}
	for number, line := range contentLines(text) {
		b.line = number
		parts := asRelationship.FindStringSubmatch(line)
		if parts == nil {
			return b.errorf(`%.40q is not a relationship such as "64500|64501|-1"`, line)
		}
		for _, name := range parts[1:3] {
			if _, known := b.index[name]; known {
				continue
			}
			if err := b.addNode(name, nil); err != nil {
				return err
			}
		}
		link := Link{From: b.index[parts[1]], To: b.index[parts[2]]}
		if linked[link.ends()] {
			b.warn("a pair that is listed again is read once")
			continue
		}
		linked[link.ends()] = true
		if err := b.addLink(link, nil); err != nil {
			return err
		}
	}
	b.line = 0
	b.warn("customers and peers are plain links: routes take shortest paths, not those that the relationships allow")
	return nil
}
