// The protocol that is explored: the tables as written, with parts taken out, or with a named design fault.
#pragma once

#include <span>

#include "spec/state.h"

namespace baton::explore {

// A way in which this protocol could have been designed, and been wrong.
struct DesignFault {
  using Machine = core::Machine<core::replica::Table>;
  using Event = core::EventOf<core::replica::Table>;
  using Step = core::Step<core::replica::Table>;

  std::string_view name;
  std::string_view text;
  spec::Property breaks;
  std::optional<spec::Removal> removal;
  // Rewrites each step of a replica, where a removal is not enough.
  void (*rewrite)(const Machine& before, const Event& event, Machine& after, Step& step) = nullptr;
};

std::span<const DesignFault> design_faults();

class Design {
 public:
  Design() = default;
  explicit Design(spec::Variant variant) : variant_(std::move(variant)), removals_(variant_.removals()) {}

  Status remove(const spec::Removal& removal);
  // At most once.
  Status add_fault(std::string_view name);

  const spec::Variant& variant() const { return variant_; }
  // Apart from the fault's own.
  const std::vector<spec::Removal>& removals() const { return removals_; }
  const DesignFault* fault() const { return fault_; }

 private:
  spec::Variant variant_;
  std::vector<spec::Removal> removals_;
  const DesignFault* fault_ = nullptr;
};

}  // namespace baton::explore
