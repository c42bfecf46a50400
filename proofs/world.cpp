#include "proofs/world.h"

#include <algorithm>
#include <set>

#include "proofs/any_row.h"
#include "spec/world.h"

namespace baton::proofs {
namespace {

// The symbolic domain. spec/world.h says what each member means.
class World : public State {
 public:
  using Int = proofs::Int;

  World(const spec::Variant& variant, bool only_edited, const std::function<void(const Path&)>& visit)
      : variant_(variant), only_edited_(only_edited), visit_(visit) {}

  void alternative(const std::function<void()>& run) {
    for_each_path(
        [&] {
          path_ = {};
          State::operator=(path_.after);
          report_to(&path_.mentions);
          choices_ = 0;
          tries_edit_ = false;
          run();
        },
        [&](const Bool& condition) {
          if (!path_.move && path_.requirements.empty()) return;
          if (only_edited_ && !tries_edit_) return;
          path_.condition = path_.condition && condition;
          path_.after = *this;
          visit_(path_);
        });
  }

  void any(std::initializer_list<Int>, auto use) { use(unknown_int(fresh_name())); }
  void between(const Int& low, const Int& high, auto use) {
    const Int value = unknown_int(fresh_name());
    assume(spec::within(value, low, high));
    use(value);
  }
  void each_replica(auto use) {
    const Int id = unknown_int(fresh_name());
    assume(id >= 1);
    if (!path_.actor) path_.actor = {spec::Role::kReplica, id};
    use(id);
  }
  void each_metasrv(auto use) {
    between(1, shared().term, [&](const Int& term) {
      path_.actor = {spec::Role::kMetasrv, term};
      use(term);
    });
  }
  template <class T>
  void any_of_type(auto use) {
    use(spec::unflatten<T>(Item::unknown(spec::shape_of<T>(), fresh_name()).values));
  }
  template <class Message>
  void each_sent(auto use) {
    any_of_type<Message>([&](const Message& message) {
      assume(was_sent(Item::of(message)));
      path_.received.push_back(&spec::shape_of<Message>());
      use(message);
    });
  }

  void perform(const spec::Actor<Int>& actor, const auto& move, auto change) {
    BATON_CHECK(!path_.move);
    is_moving_ = true;
    const bool moved = change();
    is_moving_ = false;
    if (!moved) return;
    path_.actor = actor;
    path_.move = Item::of(move);
  }

  // Only core::step sets a state, so it is always in range.
  int index(const Int& value, int count) {
    for (int i = 0; i + 1 < count; ++i) {
      if (value == i) return i;
    }
    assume(value == count - 1);
    return count - 1;
  }

  template <class Table, class Event>
  bool may_take(const Int& state) const {
    if (!only_edited_) return true;
    for (const int from : edited_sources<Table>(spec::shape_of<Event>().name)) {
      if (state == from) return true;
    }
    return false;
  }
  template <class Table>
  core::Step<Table, Int> step(core::Machine<Table, Int>& machine, const core::EventOf<Table, Int>& event) {
    const auto& name =
        std::visit([]<class Event>(const Event&) -> auto& { return spec::shape_of<Event>(); }, event).name;
    tries_edit_ = tries_edit_ || edited_sources<Table>(name).contains(machine.state);
    // A check asks what the machine does. A move has to be safe whichever row it takes.
    return core::step(machine, event, AnyRow(variant_.edit(spec::kTableId<Table>), !is_moving_));
  }
  template <class Table>
  void took(const core::Step<Table, Int>& step) {
    path_.row = {spec::kTableId<Table>, *step.row};
    for (const auto& effect : step.effects) {
      path_.effects.push_back(std::visit([](const auto& each) { return Item::of(each); }, effect));
    }
  }

  void require(spec::Property property, std::string_view text, const Bool& holds) {
    path_.requirements.push_back({property, text, holds});
  }
  bool assumes(spec::Assumption assumption) const { return variant_.assumes(assumption); }

 private:
  template <class Table>
  std::set<int> edited_sources(const std::string& event) const {
    constexpr spec::TableId kTable = spec::kTableId<Table>;
    const auto& states = spec::states_of(kTable);
    const auto& rows = spec::rows_of(kTable);
    std::set<int> sources;
    for (int row = 0; row < std::ssize(rows); ++row) {
      if (!variant_.edit(kTable).changes(row) || rows[row].event != event) continue;
      sources.insert(static_cast<int>(std::ranges::find(states, rows[row].from) - states.begin()));
    }
    return sources;
  }
  std::string fresh_name() { return "choice" + std::to_string(++choices_); }
  void assume(const Bool& fact) { path_.condition = path_.condition && fact; }

  const spec::Variant& variant_;
  const bool only_edited_;
  const std::function<void(const Path&)>& visit_;
  Path path_;
  int choices_ = 0;
  bool is_moving_ = false;
  bool tries_edit_ = false;
};

}  // namespace

void for_each_world_path(const spec::Variant& variant, bool only_edited,
                         const std::function<void(const Path&)>& visit) {
  World world(variant, only_edited, visit);
  spec::for_each_move(world);
  spec::check_state(world);
}

}  // namespace baton::proofs
