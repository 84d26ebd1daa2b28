package fib

import (
	"bytes"

	"github.com/namefold/namefold/ndn"
)

// componentCodes numbers distinct components. A code is the component's offset in
// text, so no table leads from codes to components.
type componentCodes struct {
	text  ndn.Name // the components as TLVs, after one unused byte: no code is 0
	index []uint32 // codes, by open addressing
	keys  flatKeys
	count int
}

func newComponentCodes(keys flatKeys) componentCodes {
	return componentCodes{text: make(ndn.Name, 1), index: make([]uint32, 4), keys: keys}
}

func (c *componentCodes) component(code uint32) []byte {
	return c.text[code:keyAt(c.text, int(code)).to]
}

// find returns a component's code, or 0 and the free slot that it would take.
func (c *componentCodes) find(component []byte) (code uint32, slot int) {
	slot = int(c.keys.hash(component) >> 32 * uint64(len(c.index)) >> 32)
	for {
		code = c.index[slot]
		if code == 0 || bytes.HasPrefix(c.text[code:], component) { // a TLV holds its own length
			return code, slot
		}
		slot++
		if slot == len(c.index) {
			slot = 0
		}
	}
}

// add returns a component's code, which it assigns if there is none.
func (c *componentCodes) add(component []byte) uint32 {
	code, slot := c.find(component)
	if code != 0 {
		return code
	}
	code = uint32(len(c.text))
	c.text, c.index[slot] = append(c.text, component...), code
	c.count++
	if c.count*100 > len(c.index)*codesGreatestLoad {
		c.resize(len(c.index) * 3 / 2)
	}
	return code
}

func (c *componentCodes) resize(slots int) {
	c.index = make([]uint32, slots)
	for code := uint32(1); int(code) < len(c.text); {
		component := c.component(code)
		_, slot := c.find(component)
		c.index[slot] = code
		code += uint32(len(component))
	}
}

// trim gives back the room that was kept for growth.
func (c *componentCodes) trim() {
	c.text = append(make(ndn.Name, 0, len(c.text)), c.text...)
	c.resize(4 + c.count*100/codesBuiltLoad)
}
