package distancevector

import (
	"encoding/binary"
	"errors"
)

// maxAdvertBytes bounds what one neighbour can make a router hold: about 100,000 routers.
const maxAdvertBytes = 4 << 20

// distance is the length of a path. Of two with one cost the one of fewer hops is shorter,
// so that links of no cost form no loops.
type distance struct {
	cost, hops uint32
}

// advert gives a neighbour's distance from each router that it can reach.
type advert map[string]distance

var errMalformed = errors.New("malformed advertisement")

// appendEntry writes three unsigned varints, which are the cost, the hops and the name's length, and the name.
func appendEntry(dst []byte, router string, d distance) []byte {
	for _, number := range [...]uint64{uint64(d.cost), uint64(d.hops), uint64(len(router))} {
		dst = binary.AppendUvarint(dst, number)
	}
	return append(dst, router...)
}

func parseAdvert(wire []byte) (advert, error) {
	entries := advert{}
	for len(wire) > 0 {
		var numbers [3]uint32
		for i := range numbers {
			number, size := binary.Uvarint(wire)
			if size <= 0 || number>>32 != 0 {
				return nil, errMalformed
			}
			numbers[i], wire = uint32(number), wire[size:]
		}
		length := numbers[2]
		if uint64(length) > uint64(len(wire)) {
			return nil, errMalformed
		}
		entries[string(wire[:length])] = distance{cost: numbers[0], hops: numbers[1]}
		wire = wire[length:]
	}
	return entries, nil
}
