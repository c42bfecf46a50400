// An Edit policy for core::step under which any row whose guards hold may be the one that is taken.
//
// MSM takes the last such row, so a row that had lost a guard could hide behind a later one. The proof does
// not lean on that order: each row must be safe by its own guards.
#pragma once

#include "proofs/symbolic.h"
#include "spec/variant.h"

namespace baton::proofs {

// For one step. It forks the run once for each row that MSM considers.
class AnyRow {
 public:
  // If `in_order`, it leaves the choice to MSM after all.
  AnyRow(const spec::Edit& edit, bool in_order) : edit_(edit), in_order_(in_order) {}

  bool tries(int row) const {
    if (in_order_) return true;
    if (has_tried_) return false;
    has_tried_ = unknown_bool("tries", {row});
    return has_tried_;
  }
  bool keeps_guard(int row, int guard) const { return edit_.keeps_guard(row, guard); }
  bool keeps_action(int row, int action) const { return edit_.keeps_action(row, action); }

 private:
  const spec::Edit& edit_;
  bool in_order_;
  mutable bool has_tried_ = false;
};

}  // namespace baton::proofs
