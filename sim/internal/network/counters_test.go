package network

import (
	"reflect"
	"testing"

	"github.com/namefold/namefold/forwarder"
)

// setTotals sets every uint64 under v, so that a counter which the forwarder gains later cannot be missed.
func setTotals(v reflect.Value, to uint64) {
	switch v.Kind() {
	case reflect.Uint64:
		v.SetUint(to)
	case reflect.Struct:
		for i := range v.NumField() {
			setTotals(v.Field(i), to)
		}
	case reflect.Array:
		for i := range v.Len() {
			setTotals(v.Index(i), to)
		}
	}
}

func TestEveryTotalIsCombined(t *testing.T) {
	filled := func(total uint64) (c forwarder.Counters) {
		setTotals(reflect.ValueOf(&c).Elem(), total)
		c.PITEntries = 9
		return c
	}
	if got := subtractCounters(addCounters(filled(5), filled(3)), filled(1)); got != filled(7) {
		t.Errorf("5 + 3 - 1 gave %+v", got)
	}
}
