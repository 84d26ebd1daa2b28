// Package routelimit bounds the routing state of a run. The scenario loader checks it before it builds
// anything, and the simulator again as announcements add destinations.
package routelimit

import "fmt"

// maxHopSets is the most routers times destinations. Each pair takes about 50 bytes.
const maxHopSets = 50_000_000

// Check refuses too many pairs. A destination is an origin of routes or a prefix of producers.
func Check(routers, destinations int) error {
	if int64(routers)*int64(destinations) <= maxHopSets {
		return nil
	}
	return fmt.Errorf("%d routers × %d destinations is more than the limit of %d; give routes fewer origins, or have fewer producers",
		routers, destinations, maxHopSets)
}
