package extend

import "github.com/namefold/namefold/internal/yamldoc"

// Params are the keys written beside a name in a scenario, as in {name: adaptive, probe_interval: 5s}.
type Params interface {
	// Decode fills the struct that target points to. A field whose key is left out keeps its value, which
	// is thus the default. An unknown key or a bad value is an error with the file and line.
	//
	// A field is a string, bool, float, whole number that is not negative, time.Duration, ndn.Name or other
	// encoding.TextUnmarshaler, struct, or a pointer to or slice of those. Its tags are:
	//
	//	key:"name"          the key; key:"name,required" if it has no default. Fields without one are left alone
	//	unit:"fraction"     a float64 written 5% or 0.05; also bitrate and frequency, and bytes for an int
	//	enum:"a|b"          the accepted words
	//	min:"1" max:"100"   bounds; above:"0" excludes its bound
	Decode(target any) error
	// Errorf returns an error that starts with the file and line, for checks that tags cannot express.
	Errorf(format string, args ...any) error
	// String returns the parameters as a YAML map on one line.
	String() string
}

// ParseParams reads a YAML map such as "{limit: 10}", to call a Factory without a scenario.
// The empty text has no keys.
func ParseParams(text string) (Params, error) {
	value, err := yamldoc.ParseArgument("", text)
	if err != nil {
		return nil, err
	}
	if value.Kind != yamldoc.Map && value.Kind != yamldoc.Empty {
		return nil, value.Errorf("parameters are keys and values, such as {limit: 10}, not %s", value)
	}
	return yamldoc.Rest{Owner: "the parameters", Value: *value}, nil
}

// watchedParams notes whether a factory has read its parameters, and the errors that it was given.
type watchedParams struct {
	Params
	decoded bool
	placed  error // the last error that has a position already
}

func (w *watchedParams) Decode(target any) error {
	w.decoded = true
	w.placed = w.Params.Decode(target)
	return w.placed
}

func (w *watchedParams) Errorf(format string, args ...any) error {
	w.placed = w.Params.Errorf(format, args...)
	return w.placed
}
