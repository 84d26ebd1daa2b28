package main

import (
	"fmt"
	"go/constant"
	"go/format"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"maps"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
)

// exportedPackages loads the packages that another module can import.
func exportedPackages() ([]*types.Package, error) {
	list := exec.Command("go", "list", "-export", "-deps", "-f", "{{.ImportPath}}\t{{.Name}}\t{{.DepOnly}}\t{{.Export}}", "./...")
	list.Stderr = os.Stderr
	out, err := list.Output()
	if err != nil {
		return nil, fmt.Errorf("go list: %w", err)
	}
	exportFiles := map[string]string{}
	loader := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exportFiles[path])
	})
	var packages []*types.Package
	for line := range strings.Lines(string(out)) {
		fields := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		path, name, outside, exportFile := fields[0], fields[1], fields[2] == "true", fields[3]
		exportFiles[path] = exportFile
		if outside || name == "main" || exportFile == "" || strings.Contains(path+"/", "/internal/") {
			continue
		}
		pkg, err := loader.Import(path)
		if err != nil {
			return nil, err
		}
		packages = append(packages, pkg)
	}
	slices.SortFunc(packages, func(a, b *types.Package) int { return strings.Compare(a.Path(), b.Path()) })
	return packages, nil
}

// exportedAPI returns one Go file for each package, each after a line "-- PATH --".
// They compile, so that apidiff can read them in place of the released source.
func exportedAPI() (string, error) {
	packages, err := exportedPackages()
	if err != nil {
		return "", err
	}
	var text strings.Builder
	for _, pkg := range packages {
		source, err := declarations(pkg)
		if err != nil {
			return "", fmt.Errorf("%s: %w", pkg.Path(), err)
		}
		fmt.Fprintf(&text, "-- %s --\n%s", pkg.Path(), source)
	}
	return text.String(), nil
}

// A stub is the declarations of one package, as they are being written.
type stub struct {
	pkg     *types.Package
	imports map[string]bool
	body    strings.Builder
}

func declarations(pkg *types.Package) ([]byte, error) {
	s := &stub{pkg: pkg, imports: map[string]bool{}}
	for _, name := range pkg.Scope().Names() {
		if token.IsExported(name) {
			s.declare(pkg.Scope().Lookup(name))
		}
	}
	for _, name := range pkg.Scope().Names() {
		object, isType := pkg.Scope().Lookup(name).(*types.TypeName)
		if isType && !object.Exported() && s.mentions(name) {
			s.declare(object)
		}
	}
	source := "package " + pkg.Name() + "\n"
	for _, path := range slices.Sorted(maps.Keys(s.imports)) {
		source += fmt.Sprintf("import %q\n", path)
	}
	return format.Source([]byte(source + s.body.String()))
}

// mentions reports whether an exported declaration ends in this private type,
// as a constant or variable may.
func (s *stub) mentions(typeName string) bool {
	return regexp.MustCompile(`(?m)^(var|const) \w+ \*?` + typeName + `\b`).MatchString(s.body.String())
}

func (s *stub) qualify(other *types.Package) string {
	if other == s.pkg {
		return ""
	}
	s.imports[other.Path()] = true
	return other.Name()
}

// compilerName matches the names that the compiler gives to unnamed results.
var compilerName = regexp.MustCompile(`#\w+ `)

func (s *stub) spell(t types.Type) string {
	return compilerName.ReplaceAllString(types.TypeString(t, s.qualify), "")
}

func (s *stub) signature(f types.Object) string {
	return f.Name() + strings.TrimPrefix(s.spell(f.Type()), "func")
}

func (s *stub) declare(object types.Object) {
	switch object := object.(type) {
	case *types.Const:
		s.declareConstant(object)
	case *types.Var:
		fmt.Fprintf(&s.body, "var %s %s\n", object.Name(), s.spell(object.Type()))
	case *types.Func:
		fmt.Fprintf(&s.body, "func %s { panic(0) }\n", s.signature(object))
	case *types.TypeName:
		if alias, ok := object.Type().(*types.Alias); ok {
			fmt.Fprintf(&s.body, "type %s = %s\n", s.spell(alias), s.spell(alias.Rhs()))
		} else {
			s.declareType(object.Type().(*types.Named))
		}
	}
}

func (s *stub) declareConstant(c *types.Const) {
	typeName, value := s.spell(c.Type()), c.Val().ExactString()
	if strings.HasPrefix(typeName, "untyped ") {
		typeName = ""
	}
	if c.Val().Kind() == constant.Float {
		value = "1.0 * " + value // ExactString gives a fraction of integers
	}
	fmt.Fprintf(&s.body, "const %s %s = %s\n", c.Name(), typeName, value)
}

func (s *stub) declareType(named *types.Named) {
	fmt.Fprintf(&s.body, "type %s %s\n", s.spell(named), s.structure(named.Underlying()))
	receiver := named.Obj().Name()
	var parameters []string
	for parameter := range named.TypeParams().TypeParams() {
		parameters = append(parameters, parameter.Obj().Name())
	}
	if len(parameters) > 0 {
		receiver += "[" + strings.Join(parameters, ", ") + "]"
	}
	onValue := types.NewMethodSet(named)
	for method := range types.NewMethodSet(types.NewPointer(named)).Methods() {
		if !method.Obj().Exported() {
			continue
		}
		star := "*"
		if onValue.Lookup(s.pkg, method.Obj().Name()) != nil {
			star = ""
		}
		fmt.Fprintf(&s.body, "func (%s%s) %s { panic(0) }\n", star, receiver, s.signature(method.Obj()))
	}
}

// structure spells a type without its private fields. One blank field stands
// for them, and keeps the type comparable or not.
func (s *stub) structure(t types.Type) string {
	fields, ok := t.(*types.Struct)
	if !ok {
		return s.spell(t)
	}
	text := "struct {\n" + s.exportedFields(fields)
	if !types.Comparable(t) {
		text += "_ []int\n"
	}
	return text + "}"
}

func (s *stub) exportedFields(fields *types.Struct) (text string) {
	for field := range fields.Fields() {
		inner, isStruct := field.Type().Underlying().(*types.Struct)
		switch {
		case field.Exported() && field.Embedded():
			text += s.spell(field.Type()) + "\n"
		case field.Exported():
			text += field.Name() + " " + s.spell(field.Type()) + "\n"
		case field.Embedded() && isStruct:
			text += s.exportedFields(inner)
		}
	}
	return text
}
