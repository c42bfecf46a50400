// An engine for small regions: the rows are a std::map, and a checkpoint is one object that holds them all.
// For use on the loop only. The loop and the store must outlive it, and it must outlive its engines.
#pragma once

#include <filesystem>

#include "nodes/base/lifetime.h"
#include "nodes/base/worker_pool.h"
#include "nodes/ports/engine.h"
#include "nodes/ports/loop.h"
#include "nodes/ports/object_store.h"

namespace example {

class MapEngines final : public baton::EngineFactory {
 public:
  // `scratch` is a file of this process's own, in which objects are written before they are stored.
  MapEngines(baton::Loop& loop, baton::ObjectStore& store, std::filesystem::path scratch)
      : loop_(loop), store_(store), scratch_(std::move(scratch)) {}

  void open(baton::RegionId region, baton::EngineCheckpoint checkpoint,
            baton::Done<std::unique_ptr<baton::Engine>> done) override;

 private:
  friend class MapEngine;

  // The store blocks, so these two work on another thread, and answer on the loop.
  void load(const baton::EngineCheckpoint& checkpoint, baton::Done<std::string> done);
  void save(const baton::EngineCheckpoint& checkpoint, std::string bytes,
            baton::Done<baton::EngineCheckpoint> done);

  baton::Loop& loop_;
  baton::ObjectStore& store_;
  const std::filesystem::path scratch_;
  baton::WorkerPool worker_{1};
  baton::Lifetime lifetime_;
};

}  // namespace example
