package remote

import (
	"context"
	"fmt"
	"hash/crc32"
	"slices"
	"strconv"
	"strings"

	"github.com/namefold/namefold/internal/fileformat"
)

// valueList is a client's copy of a generation's values, by index.
//
// The stored list only grows, unless its server goes back to an earlier dump or
// to a replica that lagged. Then an index can be given to a second value, while
// clients, or buckets on other nodes, still mean the first. So an update leaves a
// seal in the bucket that it edits: an index, and a checksum of the list up to there.
type valueList struct {
	values []Value
	sums   []uint32 // of the list up to and including each value
}

// unsealed is in the presence field of a bucket that is as it was loaded.
const unsealed = "1"

// fork returns a copy that can grow without writing to the arrays that others read.
func (l *valueList) fork() valueList { return valueList{slices.Clip(l.values), slices.Clip(l.sums)} }

func (l *valueList) add(stored string) error {
	value, err := decodeValue([]byte(stored))
	if err != nil {
		return err
	}
	var sum uint32
	if len(l.sums) > 0 {
		sum = l.sums[len(l.sums)-1]
	}
	sum = crc32.Update(sum, fileformat.Castagnoli, fmt.Appendf(nil, "%d:%s", len(stored), stored))
	l.values, l.sums = append(l.values, value), append(l.sums, sum)
	return nil
}

func (l *valueList) seal(index int) string { return fmt.Sprintf("%d:%08x", index, l.sums[index]) }

// agreesWith reports whether the indexes in a bucket with this seal mean the list's values.
func (l *valueList) agreesWith(seal string) bool {
	if seal == unsealed {
		return true
	}
	digits, _, _ := strings.Cut(seal, ":")
	index, err := strconv.Atoi(digits)
	return err == nil && index >= 0 && index < len(l.sums) && l.seal(index) == seal
}

// fetchValues adds to list the values that it lacks. It starts afresh if the stored list is shorter.
func (p place) fetchValues(ctx context.Context, g *generation, list *valueList) error {
	count, err := p.db.HLen(ctx, g.valuesKey()).Result()
	switch {
	case err != nil:
		return err
	case count == 0:
		return errOutdated
	case count > MaxValues+1:
		return errTooManyValues
	case int(count) < len(list.values):
		*list = valueList{}
	}
	for len(list.values) < int(count) {
		var indexes []string
		for i := len(list.values); i < int(count) && len(indexes) < commandsPerTrip; i++ {
			indexes = append(indexes, strconv.Itoa(i))
		}
		replies, err := p.db.HMGet(ctx, g.valuesKey(), indexes...).Result()
		if err != nil {
			return err
		}
		for _, reply := range replies {
			stored, ok := reply.(string)
			if !ok {
				return errOutdated
			}
			if err := list.add(stored); err != nil {
				return err
			}
		}
	}
	return nil
}
