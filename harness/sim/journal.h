// What happened in a run, for people: as lines of text, or as a Mermaid sequence diagram.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "nodes/base/ids.h"
#include "nodes/ports/loop.h"

namespace baton::steps {
template <class Table>
struct Taken;
}

namespace baton::sim {

class World;

class Journal {
 public:
  template <class Table>
  void add_step(const World& world, const steps::Taken<Table>& taken);
  // A scenario's step, or what a client saw. `region` is none for what concerns every region.
  void add_note(const World& world, std::string who, std::optional<RegionId> region, std::string text);

  std::string text() const;
  // The scenario's steps, the region's changes of state, and all of what happened to it last.
  std::string diagram(std::optional<RegionId> region, const std::string& ending) const;

 private:
  struct Line {
    Duration time;
    std::string who;  // Empty for the scenario.
    std::optional<RegionId> region;
    std::string event;
    std::string entered;  // The new state, if any.
    std::vector<std::string> effects;
    bool is_step = false;
  };

  std::string short_ids(const std::string& text);

  std::vector<Line> lines_;
  std::vector<std::string> replicas_;  // Their ids, in order of appearance.
};

}  // namespace baton::sim
