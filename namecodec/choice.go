package namecodec

// A choice is the best way to code a string from some place on. It is laid out
// like a link: the first symbol, its inverted span, the cost of the whole rest.
// So the smallest choice is the cheapest, and among those the longest symbol.
type choice uint64

func (c choice) id() uint   { return uint(c & idMask) }
func (c choice) span() int  { return link(c).span() }
func (c choice) cost() uint { return uint(c >> costShift) }

// unreachable costs more than any parse, and does not overflow when added to.
const unreachable choice = 1 << 62

// rest returns c's cost alone, for the symbol before it to be added to.
func (c choice) rest() choice { return c &^ (1<<costShift - 1) }

func newChoice(id uint, span int, cost uint) choice {
	return choice(id) | choice(spanMask-span)<<idBits | choice(cost)<<costShift
}

// extraChoices is how many more choices than bytes a parse needs: one for each
// mark, and some past the end. Choice 0 is at the start mark and choice i+1 at byte i.
const extraChoices = 2 + menuSpans
