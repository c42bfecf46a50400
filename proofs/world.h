// Runs spec/world.h, and through it the compiled tables, from an arbitrary state along every path.
#pragma once

#include "proofs/state.h"

namespace baton::proofs {

struct Requirement {
  spec::Property property;
  std::string_view text;
  Bool holds;
};

// One way through one move, or through one check of a state.
struct Path {
  Bool condition{true};
  State after = State::any();
  Mentions mentions;
  std::vector<Requirement> requirements;

  std::optional<spec::Actor<Int>> actor;  // A check has one only if it is about a process.
  std::optional<Item> move;               // None in a check.
  std::optional<spec::RowId> row;
  std::vector<const spec::Shape*> received;  // The kinds of message that it needs to have been sent.
  std::vector<Item> effects;
};

// With `only_edited`, it leaves out the paths that try no row that the variant changes.
void for_each_world_path(const spec::Variant& variant, bool only_edited,
                         const std::function<void(const Path&)>& visit);

}  // namespace baton::proofs
