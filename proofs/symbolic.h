// Integers and truths that are Z3 terms. Converting a Bool to bool forks the run: see for_each_path().
//
// A term belongs to the Terms that is alive on its thread, and dies with it.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

struct _Z3_ast;  // NOLINT(bugprone-reserved-identifier): Z3's own name, declared here to spare its header.
namespace z3 {
class context;
class expr;
}  // namespace z3

namespace baton::proofs {

class Terms {
 public:
  Terms();
  ~Terms();

  static z3::context& context();

  struct Impl;

 private:
  std::unique_ptr<Impl> impl_;
};

class Bool {
 public:
  explicit Bool(bool truth) : truth_(truth) {}
  explicit Bool(const z3::expr& term);

  operator bool() const;
  z3::expr term() const;
  bool is(bool truth) const { return ast_ == nullptr && truth_ == truth; }
  // Whether they are the same formula, symbol for symbol.
  bool identical(const Bool& other) const { return ast_ == other.ast_ && truth_ == other.truth_; }

 private:
  _Z3_ast* ast_ = nullptr;  // Null in a constant.
  bool truth_ = false;
};

// Unbounded: overflow is not modelled.
class Int {
 public:
  Int() = default;
  Int(std::int64_t number) : number_(number) {}
  explicit Int(const z3::expr& term);

  z3::expr term() const;
  const std::int64_t* constant() const { return ast_ == nullptr ? &number_ : nullptr; }
  bool identical(const Int& other) const { return ast_ == other.ast_ && number_ == other.number_; }

 private:
  _Z3_ast* ast_ = nullptr;  // Null in a constant.
  std::int64_t number_ = 0;
};

using Tuple = std::vector<Int>;

Bool operator!(const Bool& a);
Bool operator&&(const Bool& a, const Bool& b);
Bool operator||(const Bool& a, const Bool& b);
Bool implies(const Bool& premise, const Bool& conclusion);
Bool iff(const Bool& a, const Bool& b);
Int ite(const Bool& test, const Int& yes, const Int& no);

Int operator+(const Int& a, const Int& b);
Int operator-(const Int& a, const Int& b);
Int operator*(const Int& a, const Int& b);
// Rounds towards zero, as C++ does. The divisor is a positive constant.
Int operator/(const Int& a, const Int& b);
Bool operator==(const Int& a, const Int& b);
Bool operator<=(const Int& a, const Int& b);
inline Bool operator!=(const Int& a, const Int& b) { return !(a == b); }
inline Bool operator>=(const Int& a, const Int& b) { return b <= a; }
inline Bool operator<(const Int& a, const Int& b) { return !(b <= a); }
inline Bool operator>(const Int& a, const Int& b) { return !(a <= b); }

// Uninterpreted: the same name and arguments give the same term.
Int unknown_int(const std::string& name, const Tuple& arguments = {});
Bool unknown_bool(const std::string& name, const Tuple& arguments);
// The terms name.field(index).
const Tuple& unknown_fields(const std::string& name, const std::vector<std::string>& fields,
                            const Int& index);

// Calls `run` once for each way in which its conversions to bool can come out, and after each run `finish`,
// with the condition for that way. The conditions cover every case. `run` must be deterministic.
void for_each_path(const std::function<void()>& run, const std::function<void(const Bool&)>& finish);

}  // namespace baton::proofs
