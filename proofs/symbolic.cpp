#include "proofs/symbolic.h"

#include <z3++.h>

#include <map>
#include <unordered_map>

#include "nodes/base/error.h"

namespace baton::proofs {

struct Terms::Impl {
  z3::context context;
  z3::expr_vector kept{context};
  std::vector<bool> is_kept;  // By the term's id.
  std::unordered_map<std::string, z3::func_decl> functions;
  std::map<std::pair<unsigned, std::string>, Tuple> fields;  // By the index's id, and the name.
};

namespace {

// A run follows the recorded choices, then takes `true`. The driver flips the last `true`.
struct Path {
  std::vector<bool> choices;
  std::vector<Bool> taken;
};

// The tables' operators have no argument through which to pass these.
thread_local Terms::Impl* terms = nullptr;
thread_local Path* path = nullptr;

Z3_ast keep(const z3::expr& term) {
  const unsigned id = term.id();
  if (id >= terms->is_kept.size()) terms->is_kept.resize(2 * std::size_t{id} + 1);
  if (!terms->is_kept[id]) terms->kept.push_back(term);
  terms->is_kept[id] = true;
  return term;
}

z3::expr apply(const std::string& name, const Tuple& arguments, bool is_bool) {
  z3::context& z = terms->context;
  auto found = terms->functions.find(name);
  if (found == terms->functions.end()) {
    const std::vector<z3::sort> domain(arguments.size(), z.int_sort());
    const z3::sort range = is_bool ? z.bool_sort() : z.int_sort();
    found =
        terms->functions.emplace(name, z.function(name.c_str(), domain.size(), domain.data(), range)).first;
  }
  std::vector<z3::expr> values;
  values.reserve(arguments.size());
  for (const Int& argument : arguments) values.push_back(argument.term());
  return found->second(values.size(), values.data());
}

bool constants(const Int& a, const Int& b) { return a.constant() != nullptr && b.constant() != nullptr; }

}  // namespace

Terms::Terms() : impl_(std::make_unique<Impl>()) {
  BATON_CHECK(terms == nullptr);
  terms = impl_.get();
}
Terms::~Terms() { terms = nullptr; }
z3::context& Terms::context() { return terms->context; }

Bool::Bool(const z3::expr& term) : ast_(keep(term)) {}
Int::Int(const z3::expr& term) : ast_(keep(term)) {}

z3::expr Bool::term() const {
  return ast_ ? z3::expr(terms->context, ast_) : terms->context.bool_val(truth_);
}
z3::expr Int::term() const { return ast_ ? z3::expr(terms->context, ast_) : terms->context.int_val(number_); }

Bool::operator bool() const {
  if (ast_ == nullptr) return truth_;
  BATON_CHECK(path != nullptr);
  const Bool negation = !*this;
  for (const Bool& earlier : path->taken) {
    if (earlier.identical(*this)) return true;
    if (earlier.identical(negation)) return false;
  }
  if (path->taken.size() == path->choices.size()) path->choices.push_back(true);
  const bool choice = path->choices[path->taken.size()];
  path->taken.push_back(choice ? *this : negation);
  return choice;
}

Bool operator!(const Bool& a) {
  if (a.is(true) || a.is(false)) return Bool(a.is(false));
  const z3::expr term = a.term();
  return Bool(term.is_not() ? term.arg(0) : !term);
}

Bool operator&&(const Bool& a, const Bool& b) {
  if (a.is(false) || b.is(true)) return a;
  if (a.is(true) || b.is(false)) return b;
  return Bool(a.term() && b.term());
}

Bool operator||(const Bool& a, const Bool& b) {
  if (a.is(true) || b.is(false)) return a;
  if (a.is(false) || b.is(true)) return b;
  return Bool(a.term() || b.term());
}

Bool implies(const Bool& premise, const Bool& conclusion) { return !premise || conclusion; }
Bool iff(const Bool& a, const Bool& b) { return implies(a, b) && implies(b, a); }

Int ite(const Bool& test, const Int& yes, const Int& no) {
  if (test.is(true) || yes.identical(no)) return yes;
  if (test.is(false)) return no;
  return Int(z3::ite(test.term(), yes.term(), no.term()));
}

Int operator+(const Int& a, const Int& b) {
  return constants(a, b) ? Int(*a.constant() + *b.constant()) : Int(a.term() + b.term());
}
Int operator-(const Int& a, const Int& b) {
  return constants(a, b) ? Int(*a.constant() - *b.constant()) : Int(a.term() - b.term());
}
Int operator*(const Int& a, const Int& b) {
  return constants(a, b) ? Int(*a.constant() * *b.constant()) : Int(a.term() * b.term());
}
Int operator/(const Int& a, const Int& b) {
  BATON_CHECK(b.constant() != nullptr && *b.constant() > 0);
  if (constants(a, b)) return *a.constant() / *b.constant();
  return ite(a >= 0, Int(a.term() / b.term()), Int(-(-a.term() / b.term())));
}

Bool operator==(const Int& a, const Int& b) {
  return constants(a, b) || a.identical(b) ? Bool(a.identical(b)) : Bool(a.term() == b.term());
}
Bool operator<=(const Int& a, const Int& b) {
  if (a.identical(b)) return Bool(true);
  return constants(a, b) ? Bool(*a.constant() <= *b.constant()) : Bool(a.term() <= b.term());
}

Int unknown_int(const std::string& name, const Tuple& arguments) {
  return Int(apply(name, arguments, false));
}
Bool unknown_bool(const std::string& name, const Tuple& arguments) {
  return Bool(apply(name, arguments, true));
}

const Tuple& unknown_fields(const std::string& name, const std::vector<std::string>& fields,
                            const Int& index) {
  const z3::expr term = index.term();
  keep(term);
  const auto [found, is_new] = terms->fields.try_emplace({term.id(), name});
  if (is_new) {
    for (const auto& field : fields)
      found->second.push_back(unknown_int(std::string(name).append(".") + field, {index}));
  }
  return found->second;
}

void for_each_path(const std::function<void()>& run, const std::function<void(const Bool&)>& finish) {
  BATON_CHECK(path == nullptr);
  Path current;
  do {
    current.taken.clear();
    {
      const std::unique_ptr<Path, void (*)(Path*)> running(path = &current, [](Path*) { path = nullptr; });
      run();
    }
    Bool condition(true);
    for (const Bool& each : current.taken) condition = condition && each;
    finish(condition);
    while (!current.choices.empty() && !current.choices.back()) current.choices.pop_back();
    if (!current.choices.empty()) current.choices.back() = false;
  } while (!current.choices.empty());
}

}  // namespace baton::proofs
