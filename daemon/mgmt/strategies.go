package mgmt

import (
	"strings"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

var strategyPrefix = ndn.MustParseURI("/localhost/nfd/strategy")

// strategyName returns the name and version that NFD has for such a strategy.
func strategyName(strategy forwarder.Strategy) ndn.Name {
	name, version := strategy.Name(), uint64(1)
	switch name {
	case "adaptive":
		name, version = "asf", 5
	case "best-route", "multicast":
		version = 5
	}
	return strategyPrefix.Clone().Append(ndn.TypeGeneric, []byte(name)).AppendNumber(ndn.TypeVersion, version)
}

func encodeChoice(prefix ndn.Name, strategy forwarder.Strategy) protocol.Record {
	return protocol.Record{}.Bytes(protocol.Name, prefix).Bytes(protocol.Strategy, protocol.Record(strategyName(strategy)).Wrap(protocol.Name))
}

// findStrategy takes, as NFD does, a name with no version or with one up to the strategy's own.
func (m *manager) findStrategy(name ndn.Name) (forwarder.Strategy, protocol.Response) {
	unknown := failure(codeNotFound, "no such strategy; under %s are %s", strategyPrefix, strings.Join(m.daemon.StrategyNames(), ", "))
	if !name.HasPrefix(strategyPrefix) {
		return nil, unknown
	}
	kind, rest := name[len(strategyPrefix):].Cut()
	strategy, err := m.daemon.NewStrategy(kind.String())
	if err != nil {
		return nil, unknown
	}
	if version, parameters := rest.Cut(); version != nil {
		latest, _ := strategyName(strategy).At(-1).Number()
		if asked, ok := version.Number(); !ok || version.Type() != ndn.TypeVersion || asked > latest {
			return nil, failure(codeNotFound, "no such version; the latest is %s", strategyName(strategy))
		}
		if len(parameters) > 0 {
			return nil, failure(codeConflict, "strategies take no parameters")
		}
	}
	return strategy, success(nil)
}

func (m *manager) setStrategy(s *daemon.State, c call) protocol.Response {
	if c.Name().Count() > maxComponents {
		return failure(codeTooLong, "a prefix may have at most %d components", maxComponents)
	}
	strategy, response := m.findStrategy(c.Strategy())
	if response.Code != codeOK {
		return response
	}
	// Choosing the same strategy again must not cost it its measurements.
	for _, choice := range s.Forwarder.Strategies() {
		if choice.Prefix.Equal(c.Name()) && choice.Strategy.Name() == strategy.Name() {
			return success(encodeChoice(c.Name(), strategy))
		}
	}
	if err := s.Forwarder.SetStrategy(c.Name().Clone(), strategy); err != nil {
		return failure(codeFull, "%.300v", err)
	}
	return success(encodeChoice(c.Name(), strategy))
}

func (*manager) unsetStrategy(s *daemon.State, c call) protocol.Response {
	if len(c.Name()) == 0 {
		return failure(codeMalformed, "the root must have a strategy")
	}
	s.Forwarder.UnsetStrategy(c.Name())
	return success(protocol.Record{}.Bytes(protocol.Name, c.Name()))
}
