#include "proofs/counterexample.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace baton::proofs {
namespace {

// A piece of the state, before and after the step.
struct Piece {
  std::string label;
  std::optional<Int> index;
  Item before;
  Item after;
  std::optional<spec::TableId> table;  // If so, its first field is the state.
};

class Scene {
 public:
  Scene(const Path& path, const Claim& claim) : path_(path), after_(path.after) {
    after_.report_to(nullptr);
    pieces_.push_back({"world", {}, Item::of(before_.shared()), Item::of(after_.shared())});
    if (path.actor && path.actor->role == spec::Role::kReplica) add_replica(path.actor->id);
    if (path.actor && path.actor->role == spec::Role::kMetasrv) add_metasrv(path.actor->id);
    for (const Item& variable : claim.variables) add_variable(variable);
    add_entry(before_.shared().last);
    if (!after_.shared().last.identical(before_.shared().last)) add_entry(after_.shared().last);
  }

  Tuple terms() const {
    Tuple terms = path_.move ? path_.move->values : Tuple{};
    const auto add = [&](const Item& item) {
      terms.insert(terms.end(), item.values.begin(), item.values.end());
    };
    for (const Item& message : messages_) add(message);
    for (const Piece& piece : pieces_) {
      if (piece.index) terms.push_back(*piece.index);
      Item item = piece.before;
      if (piece.table) item.values.erase(item.values.begin());
      add(item);
    }
    // These have their own ranges.
    std::erase_if(terms, [](const Int& term) {
      return term.constant() != nullptr || term.term().decl().name().str().ends_with(".step");
    });
    return terms;
  }

  std::string text(const z3::model& model) {
    model_ = &model;
    std::string before;
    std::string after;
    std::set<std::string> shown;
    for (const Piece& piece : pieces_) {
      const std::string label =
          piece.index ? fmt::format("{} {}", piece.label, number(*piece.index)) : piece.label;
      if (!shown.insert(label).second) continue;
      before += fmt::format("  before  {}:{}\n", label, fields(piece, piece.before, nullptr));
      const std::string changed = fields(piece, piece.after, &piece.before);
      if (!changed.empty()) after += fmt::format("  after   {}:{}\n", label, changed);
    }
    for (const Item& message : messages_) after += fmt::format("  sent    {}\n", item_text(message));
    return before + step() + after;
  }

 private:
  void add_replica(const Int& id) {
    pieces_.push_back({"replica", id, Item::of(before_.replica(id)), Item::of(after_.replica(id)),
                       spec::TableId::kReplica});
  }
  void add_metasrv(const Int& id) {
    pieces_.push_back({"metasrv", id, Item::of(before_.metasrv(id)), Item::of(after_.metasrv(id)),
                       spec::TableId::kProcedure});
  }
  void add_entry(const Int& id) {
    pieces_.push_back({"entry", id, Item::of(before_.entry(id)), Item::of(after_.entry(id))});
  }
  void add_variable(const Item& variable) {
    const Int& id = variable.values.front();
    if (variable.shape == &spec::shape_of<AnyReplica>()) return add_replica(id);
    if (variable.shape == &spec::shape_of<AnyTerm>()) return add_metasrv(id);
    if (variable.shape == &spec::shape_of<AnyEntry>()) return add_entry(id);
    if (variable.shape != &spec::shape_of<AnyEpoch>()) return messages_.push_back(variable);
    pieces_.push_back({"epoch", id, Item::of(before_.tenure(id)), Item::of(after_.tenure(id))});
  }

  std::int64_t number(const Int& term) const { return model_->eval(term.term(), true).get_numeral_int64(); }

  std::string item_text(const Item& item) const {
    std::vector<std::int64_t> values;
    values.reserve(item.values.size());
    for (const Int& term : item.values) values.push_back(number(term));
    return item.shape->text(values);
  }

  // Those that differ from `since`, or else from 0.
  std::string fields(const Piece& piece, const Item& item, const Item* since) const {
    std::string text;
    for (std::size_t i = 0; i < item.values.size(); ++i) {
      const std::int64_t value = number(item.values[i]);
      const bool is_state = piece.table && i == 0;
      if (since != nullptr ? value == number(since->values[i]) : value == 0 && !is_state) continue;
      if (is_state && value >= 0 && value < std::ssize(states_of(*piece.table))) {
        text += " " + states_of(*piece.table)[value];
      } else {
        std::string_view name = item.shape->fields[i];
        if (name.starts_with("context.")) name.remove_prefix(name.find('.') + 1);
        text += fmt::format(" {}={}", name, value);
      }
    }
    return text;
  }

  std::string step() const {
    if (!path_.move) return "";
    const std::int64_t id = number(path_.actor->id);
    std::string text =
        fmt::format("  step    {}{} {}\n", spec::kRoleNames.at(static_cast<int>(path_.actor->role)),
                    id == 0 ? "" : fmt::format(" {}", id), item_text(*path_.move));
    for (const Item& effect : path_.effects) text += fmt::format("  effect  {}\n", item_text(effect));
    return text;
  }

  const Path& path_;
  State before_ = State::any();
  State after_;
  std::vector<Piece> pieces_;
  std::vector<Item> messages_;
  const z3::model* model_ = nullptr;
};

}  // namespace

std::string counterexample(Obligation& obligation, const Path& path, const Claim& claim) {
  Scene scene(path, claim);
  return scene.text(obligation.small_model(scene.terms()));
}

}  // namespace baton::proofs
