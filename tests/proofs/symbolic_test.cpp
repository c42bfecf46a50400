// The proof is only as good as the symbolic integers' likeness to real ones.
#include "proofs/symbolic.h"

#include <gtest/gtest.h>
#include <z3++.h>

#include "core/replica/actions.h"

namespace baton::proofs {
namespace {

class Symbolic : public ::testing::Test {
 protected:
  static bool valid(const Bool& formula) {
    z3::solver solver(Terms::context(), z3::solver::simple());
    solver.add((!formula).term());
    return solver.check() == z3::unsat;
  }

  Terms terms_;
  const Int x_ = unknown_int("x");
  const Int y_ = unknown_int("y");
};

TEST_F(Symbolic, OperatorsAgreeWithMachineIntegers) {
  for (const std::int64_t a : {-11, -10, -1, 0, 3, 10, 19}) {
    for (const std::int64_t b : {-1, 0, 3}) {
      const Bool agree =
          x_ + y_ == a + b && x_ - y_ == a - b && x_ * b == a * b && x_ / 10 == a / 10 &&
          iff(x_ < y_, Bool(a < b)) && iff(x_ <= y_, Bool(a <= b)) && iff(x_ > y_, Bool(a > b)) &&
          iff(x_ >= y_, Bool(a >= b)) && iff(x_ != y_, Bool(a != b)) &&
          core::replica::usable<Int>({x_}).value == core::replica::usable<std::int64_t>({a}).value;
      EXPECT_TRUE(valid(implies(x_ == a && y_ == b, agree))) << a << ", " << b;
    }
  }
  EXPECT_FALSE(valid(x_ / 10 * 10 == x_));
}

TEST_F(Symbolic, PathsCoverEveryCaseAndEachHasItsOwnResult) {
  Int result;
  int paths = 0;
  Bool covered(false);
  for_each_path(
      [&] {
        result = x_;
        if (result < y_) result = y_;
        if (result < 0) result = 0;
      },
      [&](const Bool& condition) {
        ++paths;
        EXPECT_TRUE(valid(!(covered && condition)));
        EXPECT_TRUE(valid(implies(condition, result >= x_ && result >= y_ && result >= 0)));
        covered = covered || condition;
      });
  EXPECT_EQ(paths, 4);
  EXPECT_TRUE(valid(covered));
}

}  // namespace
}  // namespace baton::proofs
