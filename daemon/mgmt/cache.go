package mgmt

import (
	"math"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
)

const (
	// maxErased packets go in one cs/erase, as in NFD; the client asks again.
	maxErased = 256
	// maxCapacity is in packets. The configured limit in bytes holds too, and no command raises it.
	maxCapacity = 1_000_000_000
)

func (*manager) configureCache(s *daemon.State, c call) protocol.Response {
	config := s.Forwarder.CacheConfig()
	config.Packets = int(min(c.Number(protocol.Capacity, uint64(config.Packets)), maxCapacity))
	config.NoAdmit, config.NoServe = !c.flag(protocol.Admit, !config.NoAdmit), !c.flag(protocol.Serve, !config.NoServe)
	s.Forwarder.ConfigureCache(config)
	return success(encodeCacheConfig(config))
}

func encodeCacheConfig(config forwarder.CacheConfig) protocol.Record {
	flags := bitIf(!config.NoAdmit, protocol.Admit) | bitIf(!config.NoServe, protocol.Serve)
	return protocol.Record{}.Number(protocol.Capacity, uint64(config.Packets)).Number(protocol.Flags, flags)
}

func (*manager) eraseCache(s *daemon.State, c call) protocol.Response {
	count := c.Number(protocol.Count, math.MaxUint64)
	if count == 0 {
		return failure(codeMalformed, "Count cannot be 0")
	}
	erased := s.Forwarder.EraseCache(c.Name(), int(min(count, maxErased)))
	body := protocol.Record{}.Bytes(protocol.Name, c.Name())
	if erased == maxErased && count > maxErased {
		body = body.Number(protocol.Capacity, maxErased) // says that there may be more
	}
	return success(body.Number(protocol.Count, uint64(erased)))
}
