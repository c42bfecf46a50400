// Runs random lists of actions on a table and on its reference model, with rc::state.
//
// Each has `void act(const Action&)` and `std::string view() const`, and their views must agree after each
// action. Any action can follow any other, so a failing list shrinks freely.
#pragma once

#include <rapidcheck/state.h>

#include "spec/variant.h"
#include "tests/support/property.h"

namespace baton::model {

template <class Model, class Real>
struct Command : rc::state::Command<Model, Real> {
  typename Model::Action action = Model::Action::any();

  void apply(Model& model) const override { model.act(action); }
  void run(const Model& before, Real& real) const override {
    real.act(action);
    RC_ASSERT(real.view() == this->nextState(before).view());
  }
  void show(std::ostream& out) const override { out << action.text(); }
};

// `at_end` sees the real side after each list that passes.
template <class Model, class Real>
::testing::AssertionResult agree(int cases, const spec::Variant& variant,
                                 const std::function<void(const Real&)>& at_end = {}) {
  return testing::holds(cases, [&] {
    Real real(variant);
    rc::state::check(Model{}, real, rc::state::gen::execOneOfWithArgs<Command<Model, Real>>());
    if (at_end) at_end(real);
  });
}

// Evenly from `low` to `high`, however small the test case.
inline int pick(int low, int high) {
  return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(low, high + 1));
}

inline spec::Variant without(spec::Part part, const std::string& name) {
  spec::Variant variant;
  BATON_CHECK(variant.remove({part, name}).has_value());
  return variant;
}

// The length of the shrunk list in a failure's message.
inline int actions_in(const ::testing::AssertionResult& failure) {
  const std::string_view message = failure.message();
  int count = 0;
  for (auto at = message.find("do "); at != std::string_view::npos; at = message.find("do ", at + 1)) ++count;
  return count;
}

}  // namespace baton::model
