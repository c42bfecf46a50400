#include "harness/sim/ports/sim_objects.h"

#include <algorithm>

#include "harness/sim/ports/remote_call.h"

namespace baton::sim {

Result<std::shared_ptr<const Rows>> ObjectServer::read(const std::vector<std::string>& names) const {
  for (const std::string& name : names) {
    if (objects_.contains(name)) continue;
    world_.reach("a replica read an object that had been deleted");
    return fail(Code::kDamaged, "the object {} is missing", name);
  }
  return names.empty() ? std::make_shared<Rows>() : objects_.at(names.back());
}

std::vector<std::string> ObjectServer::list(const std::string& prefix) const {
  std::vector<std::string> names;
  for (auto it = objects_.lower_bound(prefix); it != objects_.end() && it->first.starts_with(prefix); ++it) {
    names.push_back(it->first);
  }
  return names;
}

void ObjectServer::remove(const std::string& name) {
  objects_.erase(name);
  for (const auto& [region, checkpoint] : newest_) {
    if (!dropped_.contains(region) && std::ranges::count(checkpoint.objects, name) > 0) {
      world_.violate(
          {"no-lost-write", fmt::format("{} was deleted from the newest checkpoint", name), region});
    }
  }
}

void ObjectServer::note_landed(RegionId region, const EngineCheckpoint& checkpoint) {
  EngineCheckpoint& newest = newest_[region];
  if (checkpoint.manifest <= newest.manifest) return;
  newest = checkpoint;
  if (const auto rows = read(checkpoint.objects); !rows && !dropped_.contains(region)) {
    world_.violate({"no-lost-write", "a checkpoint landed, but " + rows.error().message, region});
  }
}

void SimObjects::list(std::string prefix, Done<std::vector<std::string>> done) {
  using Names = std::vector<std::string>;
  remote_call<Names>(
      process_, kObjectsHost,
      [&server = server_, prefix = std::move(prefix)]() -> Result<Names> { return server.list(prefix); },
      std::move(done));
}

void SimObjects::remove(std::vector<std::string> names, Done<> done) {
  if (process_.world().sabotaged(Sabotage::kEarlyDelete) && !names.empty()) {
    names = server_.list(names.front().substr(0, names.front().rfind('/') + 1));
  }
  remote_call<void>(
      process_, kObjectsHost,
      [&server = server_, names = std::move(names)] {
        for (const std::string& name : names) server.remove(name);
        return Status();
      },
      std::move(done));
}

void SimObjects::mark(const std::string& name, const Done<>& done) {
  remote_call<void>(
      process_, kObjectsHost,
      [&server = server_, name] {
        server.put(name, nullptr);
        return Status();
      },
      done);
}

}  // namespace baton::sim
