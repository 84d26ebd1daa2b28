package mgmt

import (
	"errors"
	"strings"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/daemon/internal/nfdstrategy"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

// strategyName returns the name and version that NFD has for such a strategy.
func strategyName(strategy forwarder.Strategy) ndn.Name {
	name, version := strategy.Name(), uint64(1)
	switch name {
	case "adaptive":
		name, version = "asf", 5
	case "best-route", "multicast":
		version = 5
	}
	return nfdstrategy.Prefix.Clone().Append(ndn.TypeGeneric, []byte(name)).AppendNumber(ndn.TypeVersion, version)
}

func (m *manager) encodeChoice(prefix ndn.Name, strategy forwarder.Strategy) protocol.Record {
	name := append(strategyName(strategy), m.strategyParameters[string(prefix)]...)
	return protocol.Record{}.Bytes(protocol.Name, prefix).Bytes(protocol.Strategy, protocol.Record(name).Wrap(protocol.Name))
}

// findStrategy takes, as NFD does, a name with no version or with one up to the strategy's own.
func (m *manager) findStrategy(name ndn.Name) (forwarder.Strategy, nfdstrategy.Choice, protocol.Response) {
	choice, err := nfdstrategy.Parse(name)
	if errors.Is(err, nfdstrategy.ErrParameter) {
		return nil, choice, failure(codeConflict, "%.300v", err)
	}
	var strategy forwarder.Strategy
	if err == nil {
		strategy, err = m.daemon.NewStrategy(choice.Name)
	}
	if err != nil {
		return nil, choice, failure(codeNotFound, "no such strategy; under %s are %s", nfdstrategy.Prefix, strings.Join(m.daemon.StrategyNames(), ", "))
	}
	if latest, _ := strategyName(strategy).At(-1).Number(); choice.Version > latest {
		return nil, choice, failure(codeNotFound, "no such version; the latest is %s", strategyName(strategy))
	}
	if choice.ProbeInterval != 0 {
		strategy = forwarder.NewAdaptive(choice.ProbeInterval)
	}
	return strategy, choice, success(nil)
}

func (m *manager) setStrategy(s *daemon.State, c call) protocol.Response {
	if c.Name().Count() > maxComponents {
		return failure(codeTooLong, "a prefix may have at most %d components", maxComponents)
	}
	strategy, asked, response := m.findStrategy(c.Strategy())
	if response.Code != codeOK {
		return response
	}
	// Choosing the same strategy again must not cost it its measurements.
	for _, choice := range s.Forwarder.Strategies() {
		if choice.Prefix.Equal(c.Name()) && choice.Strategy.Name() == strategy.Name() && asked.Parameters.Equal(m.strategyParameters[string(c.Name())]) {
			return success(m.encodeChoice(c.Name(), strategy))
		}
	}
	if err := s.Forwarder.SetStrategy(c.Name().Clone(), strategy); err != nil {
		return failure(codeFull, "%.300v", err)
	}
	m.strategyParameters[string(c.Name())] = asked.Parameters.Clone()
	if len(asked.Ignored) > 0 {
		m.log.Warn("strategy parameters have no effect", "prefix", c.Name().String(), "parameters", asked.Ignored)
	}
	return success(m.encodeChoice(c.Name(), strategy))
}

func (m *manager) unsetStrategy(s *daemon.State, c call) protocol.Response {
	if len(c.Name()) == 0 {
		return failure(codeMalformed, "the root must have a strategy")
	}
	s.Forwarder.UnsetStrategy(c.Name())
	delete(m.strategyParameters, string(c.Name()))
	return success(protocol.Record{}.Bytes(protocol.Name, c.Name()))
}
