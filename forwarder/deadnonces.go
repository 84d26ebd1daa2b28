package forwarder

import "time"

// DeadNonceLifetime is how long the name and nonce of a finished Interest
// still reveal a loop.
const DeadNonceLifetime = 6 * time.Second

// deadNonces remembers 63-bit digests of name and nonce, oldest first.
type deadNonces struct {
	index index[uint64] // each value is its own hash
	ring  []deadNonce   // a power of two, or none
	head  int
}

type deadNonce struct {
	key    uint64
	expiry time.Duration
}

// quietNonce is the bit of a stored key that says that a loop gets no Nack. The index ignores it.
const quietNonce = 1

func nonceKey(nameHash uint64, nonce uint32) uint64 { return mix(nameHash^uint64(nonce)) &^ quietNonce }

// mix spreads every input bit over the word. Multiplying by an odd number moves
// bits up and each shift brings them down; both can be undone, so no two inputs collide.
func mix(x uint64) uint64 {
	const goldenRatio = 0x9e3779b97f4a7c15
	x = (x ^ x>>32) * goldenRatio
	x = (x ^ x>>29) * goldenRatio
	return x ^ x>>32
}

func (d *deadNonces) len() int { return d.index.count }

// find returns the key as it is stored.
func (d *deadNonces) find(key uint64) (stored uint64, ok bool) {
	for candidate := range d.index.candidates(key) {
		if candidate&^quietNonce == key {
			return candidate, true
		}
	}
	return 0, false
}

func (d *deadNonces) add(key uint64, now time.Duration) {
	if d.len() == len(d.ring) {
		ring := make([]deadNonce, max(4, 2*len(d.ring)))
		copied := copy(ring, d.ring[d.head:])
		copy(ring[copied:], d.ring[:d.head])
		d.ring, d.head = ring, 0
	}
	if d.index.full() {
		d.index.grow(func(key uint64) uint64 { return key })
	}
	d.ring[(d.head+d.len())&(len(d.ring)-1)] = deadNonce{key, now + DeadNonceLifetime}
	d.index.insert(key, key)
}

func (d *deadNonces) removeOldest() {
	key := d.ring[d.head].key
	d.index.remove(key, key)
	d.head = (d.head + 1) & (len(d.ring) - 1)
}

func (d *deadNonces) expire(now time.Duration) {
	for d.len() > 0 && d.ring[d.head].expiry <= now {
		d.removeOldest()
	}
}
