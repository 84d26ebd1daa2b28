package mgmt

import (
	"math"
	"slices"
	"strings"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

// maxCommandBytes is the longest name, with its parameters, of a command. The
// response repeats both, and must fit in a packet.
const maxCommandBytes = 4000

// command is a verb that changes something, and the parameters that it takes.
type command struct {
	required, optional []uint32
	// run holds the daemon's lock.
	run func(m *manager, s *daemon.State, c call) protocol.Response
	// start is for the commands that must wait, and respond by themselves.
	start func(m *manager, c call)
}

// call is a request with its parameters.
type call struct {
	request *request
	protocol.Fields
}

func takes(types ...uint32) []uint32 { return types }

var faceSettings = takes(protocol.Flags, protocol.Mask, protocol.Persistency, protocol.MarkInterval, protocol.MarkThreshold, protocol.MTU)

const announceTopic = "rib/announce"

var commands = map[string]command{
	"rib/register": {
		required: takes(protocol.Name), run: (*manager).register,
		optional: takes(protocol.FaceID, protocol.Origin, protocol.Cost, protocol.Flags, protocol.ExpirationPeriod),
	},
	"rib/unregister":        {required: takes(protocol.Name), optional: takes(protocol.FaceID, protocol.Origin), run: (*manager).unregister},
	announceTopic:           {run: (*manager).announce},
	"fib/add-nexthop":       {required: takes(protocol.Name), optional: takes(protocol.FaceID, protocol.Cost), run: (*manager).addNextHop},
	"fib/remove-nexthop":    {required: takes(protocol.Name), optional: takes(protocol.FaceID), run: (*manager).removeNextHop},
	"faces/create":          {required: takes(protocol.URI), optional: slices.Concat(takes(protocol.LocalURI), faceSettings), start: (*manager).createFace},
	"faces/update":          {optional: slices.Concat(takes(protocol.FaceID), faceSettings), run: (*manager).updateFace},
	"faces/destroy":         {required: takes(protocol.FaceID), run: (*manager).destroyFace},
	"strategy-choice/set":   {required: takes(protocol.Name, protocol.Strategy), run: (*manager).setStrategy},
	"strategy-choice/unset": {required: takes(protocol.Name), run: (*manager).unsetStrategy},
	"cs/config":             {optional: takes(protocol.Capacity, protocol.Flags, protocol.Mask), run: (*manager).configureCache},
	"cs/erase":              {required: takes(protocol.Name), optional: takes(protocol.Count), run: (*manager).eraseCache},
}

func (m *manager) execute(r *request, cmd command) {
	c, response := cmd.read(r)
	if response.Code == codeOK {
		m.daemon.Do(func(s *daemon.State) {
			response = m.authorize(s, c)
			if response.Code == codeOK && cmd.run != nil {
				response = cmd.run(m, s, c)
			}
		})
	}
	if response.Code == codeOK && cmd.start != nil {
		cmd.start(m, c)
		return
	}
	m.respond(r, response)
}

// read checks a request's parameters. They follow the verb in both forms of
// signed Interest; what follows them differs, and is not read.
func (cmd command) read(r *request) (call, protocol.Response) {
	c := call{request: r}
	if len(r.Name)+len(r.Parameters) > maxCommandBytes {
		return c, failure(codeTooLong, "a command may have at most %d bytes", maxCommandBytes)
	}
	if err := new(ndn.Interest).Parse(r.Wire); err != nil { // the forwarder has not checked the parameters digest
		return c, failure(codeMalformed, "%v", err)
	}
	if strings.HasPrefix(r.topic, "rib/") && !r.isSigned() { // as in NFD, the other modules do not ask
		return c, failure(codeForbidden, "%s must be a signed Interest", r.topic)
	}
	if r.topic == announceTopic {
		return c, success(nil)
	}
	component, _ := r.rest.Cut()
	var err error
	c.Fields, err = protocol.ParseParameters(component.Value())
	if err != nil {
		return c, failure(codeMalformed, "malformed ControlParameters: %v", err)
	}
	for _, typ := range cmd.required {
		if !c.Has(typ) {
			return c, failure(codeMalformed, "%s needs %s", r.topic, protocol.ParameterName(typ))
		}
	}
	for _, field := range c.Fields {
		if !slices.Contains(cmd.required, field.Type) && !slices.Contains(cmd.optional, field.Type) {
			return c, failure(codeMalformed, "%s does not take %s", r.topic, protocol.ParameterName(field.Type))
		}
	}
	if slices.Contains(cmd.optional, protocol.Mask) && c.Has(protocol.Flags) != c.Has(protocol.Mask) {
		return c, failure(codeMalformed, "Flags and Mask go together")
	}
	return c, success(nil)
}

// isSigned reports whether a command has a signature of packet format v0.3, or
// the four components of the older form after its parameters.
func (r *request) isSigned() bool { return r.SignatureInfo != nil || r.rest.Count() >= 5 }

// faceID returns the face that a command is about: unless it names one, its sender's.
func (c call) faceID() uint64 {
	if id := c.Number(protocol.FaceID, 0); id != 0 {
		return id
	}
	return uint64(c.request.from)
}

func (c call) face(s *daemon.State) *face.Face {
	if id := c.faceID(); id <= math.MaxUint32 {
		return s.Faces.Face(face.ID(id))
	}
	return nil
}

// flag returns what the command makes of a flag that has this value now.
func (c call) flag(bit uint64, current bool) bool {
	if c.Number(protocol.Mask, 0)&bit == 0 {
		return current
	}
	return c.Number(protocol.Flags, 0)&bit != 0
}

// bitIf returns bit if set, and otherwise 0.
func bitIf(set bool, bit uint64) uint64 {
	if set {
		return bit
	}
	return 0
}
