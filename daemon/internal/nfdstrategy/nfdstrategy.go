// Package nfdstrategy reads NFD's names for strategies, such as
// /localhost/nfd/strategy/asf/v=5/probing-interval~30000.
package nfdstrategy

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/namefold/namefold/ndn"
)

// Prefix is what the names of strategies start with.
var Prefix = ndn.MustParseURI("/localhost/nfd/strategy")

// ErrParameter reports a parameter that NFD would refuse.
var ErrParameter = errors.New("bad strategy parameter")

const (
	maxParameterBytes = 512
	probingInterval   = "probing-interval"
)

// Choice is a strategy's name, taken apart.
type Choice struct {
	Name       string
	Version    uint64   // 0 if none is given
	Parameters ndn.Name // the components after the version

	ProbeInterval time.Duration // of asf; 0 if none is given
	Ignored       []string      // the parameters that have no equivalent here
}

// Parse reads a name. It does not check that there is such a strategy.
func Parse(name ndn.Name) (c Choice, err error) {
	if !name.HasPrefix(Prefix) || len(name) == len(Prefix) {
		return c, fmt.Errorf("%s is not a name under %s", name, Prefix)
	}
	kind, rest := name[len(Prefix):].Cut()
	version, parameters := rest.Cut()
	c.Name, c.Parameters = kind.String(), parameters
	if version == nil {
		return c, nil
	}
	number, ok := version.Number()
	if !ok || version.Type() != ndn.TypeVersion {
		return c, fmt.Errorf("%s is not a version, such as v=5", version)
	}
	c.Version = number
	if len(parameters) > 0 && !slices.Contains([]string{"asf", "adaptive", "best-route", "multicast"}, c.Name) {
		return c, fmt.Errorf("%w: %s takes none", ErrParameter, c.Name)
	}
	if len(parameters) > maxParameterBytes {
		return c, fmt.Errorf("%w: they may have at most %d bytes", ErrParameter, maxParameterBytes)
	}
	for parameter, rest := parameters.Cut(); parameter != nil && err == nil; parameter, rest = rest.Cut() {
		err = c.set(string(parameter.Value()))
	}
	return c, err
}

func (c *Choice) set(parameter string) error {
	key, value, _ := strings.Cut(parameter, "~")
	if key == "" || value == "" {
		return fmt.Errorf("%w: %q is not KEY~VALUE", ErrParameter, parameter)
	}
	if key != probingInterval || c.Name != "asf" && c.Name != "adaptive" {
		c.Ignored = append(c.Ignored, key)
		return nil
	}
	milliseconds, err := strconv.ParseUint(value, 10, 32)
	if err != nil || milliseconds < 1000 {
		return fmt.Errorf("%w: %s is in milliseconds, at least 1000", ErrParameter, probingInterval)
	}
	c.ProbeInterval = time.Duration(milliseconds) * time.Millisecond
	return nil
}
