#include "map_engine.h"

#include <deque>
#include <fstream>
#include <map>

#include "nodes/ports/mutations.h"
#include "nodes/ports/objects.h"

namespace example {

using namespace baton;

namespace {

using Rows = std::map<std::string, std::string>;

void apply_to(Rows& rows, std::string_view mutations) {
  while (const auto mutation = take_mutation(mutations)) {
    if (mutation->value) {
      rows[std::string(mutation->key)] = *mutation->value;
    } else {
      rows.erase(std::string(mutation->key));
    }
  }
}

bool suffix_fits(std::string_view key, const ScanSpec& spec) {
  const std::string_view suffix = key.substr(key.size() - std::min(key.size(), spec.suffix_min.size()));
  return spec.suffix_min <= suffix && suffix <= spec.suffix_max;
}

// It copies its rows, as it must read one state and may outlive its engine.
class MapCursor final : public Cursor {
 public:
  MapCursor(Loop& loop, const Rows& rows, const ScanSpec& spec) : loop_(loop) {
    for (const auto& [start, end] : spec.ranges) {
      for (auto row = rows.lower_bound(start); row != rows.end() && (end.empty() || row->first < end);
           ++row) {
        if (suffix_fits(row->first, spec)) left_.insert(*row);
      }
    }
  }

  void next(std::size_t max_bytes, Done<Page> done) override {
    Page page;
    for (; !left_.empty() && page.rows.size() < max_bytes; left_.erase(left_.begin()))
      append_mutation(page.rows, {left_.begin()->first, left_.begin()->second});
    if (!left_.empty()) page.resume_key = left_.begin()->first;
    loop_.post(lifetime_.guard([page = std::move(page), done = std::move(done)] { done(page); }));
  }

 private:
  Loop& loop_;
  Rows left_;
  Lifetime lifetime_;
};

}  // namespace

class MapEngine final : public Engine {
 public:
  MapEngine(MapEngines& owner, RegionId region, std::string_view stored) : owner_(owner), region_(region) {
    apply_to(rows_, stored);
  }

  Status apply(EntryId id, std::string_view mutations) override {
    apply_to(rows_, mutations);
    unflushed_.emplace_back(id, mutations);
    unflushed_bytes_ += std::ssize(mutations);
    return {};
  }

  std::unique_ptr<Cursor> scan(ScanSpec spec) override {
    return std::make_unique<MapCursor>(owner_.loop_, rows_, spec);
  }

  void prepare(Epoch epoch, EntryId covers, bool /*compact*/, Done<EngineCheckpoint> done) override {
    std::string bytes;
    for (const auto& [key, value] : rows_) append_mutation(bytes, {key, value});
    const EngineCheckpoint checkpoint{
        .covers = covers,
        .manifest = std::to_string(bytes.size()),
        .objects = {object_name(region_, epoch, fmt::format("{:x}.map", owner_.loop_.random()))}};
    owner_.save(checkpoint, std::move(bytes), lifetime_.guard(std::move(done)));
  }

  void adopt(EngineCheckpoint checkpoint, Done<> done) override {
    auto loaded = [this, covers = checkpoint.covers,
                   done = std::move(done)](const Result<std::string>& stored) {
      done(stored.map([&](const std::string& bytes) { rebuild(bytes, covers); }));
    };
    owner_.load(checkpoint, lifetime_.guard(std::move(loaded)));
  }

  void set_background_work(bool /*allowed*/) override {}

  Statistics statistics() const override {
    return {.rows = std::ssize(rows_), .unflushed_bytes = unflushed_bytes_};
  }

 private:
  void rebuild(std::string_view stored, EntryId covers) {
    for (; !unflushed_.empty() && unflushed_.front().first <= covers; unflushed_.pop_front())
      unflushed_bytes_ -= std::ssize(unflushed_.front().second);
    rows_.clear();
    apply_to(rows_, stored);
    for (const auto& [id, mutations] : unflushed_) apply_to(rows_, mutations);
  }

  MapEngines& owner_;
  RegionId region_;
  Rows rows_;
  std::deque<std::pair<EntryId, std::string>> unflushed_;
  std::int64_t unflushed_bytes_ = 0;
  Lifetime lifetime_;
};

void MapEngines::open(RegionId region, EngineCheckpoint checkpoint, Done<std::unique_ptr<Engine>> done) {
  load(checkpoint, lifetime_.guard([this, region, done = std::move(done)](const Result<std::string>& stored) {
    if (!stored) return done(fail(stored.error()));
    done(std::make_unique<MapEngine>(*this, region, *stored));
  }));
}

void MapEngines::load(const EngineCheckpoint& checkpoint, Done<std::string> done) {
  const auto read = [this, checkpoint]() -> Result<std::string> {
    if (checkpoint.manifest.empty()) return "";
    if (checkpoint.objects.size() != 1 || !checkpoint.objects.front().ends_with(".map"))
      return fail(Code::kDamaged, "the checkpoint is another engine's; give every datanode the same one");
    std::string bytes(std::stoull(checkpoint.manifest), '\0');
    BATON_TRY(store_.read(checkpoint.objects.front(), 0, bytes));
    return bytes;
  };
  worker_.run([this, read, done = std::move(done)]() mutable {
    loop_.post([result = read(), done = std::move(done)] { done(result); });
  });
}

void MapEngines::save(const EngineCheckpoint& checkpoint, std::string bytes, Done<EngineCheckpoint> done) {
  auto write = [this, checkpoint, bytes = std::move(bytes)]() -> Result<EngineCheckpoint> {
    if (!(std::ofstream(scratch_, std::ios::binary) << bytes << std::flush))
      return fail(Code::kUnavailable, "cannot write {}", scratch_.string());
    const Status stored = store_.put(checkpoint.objects.front(), scratch_);
    std::error_code ignored;
    std::filesystem::remove(scratch_, ignored);
    return stored.map([&] { return checkpoint; });
  };
  worker_.run([this, write = std::move(write), done = std::move(done)]() mutable {
    loop_.post([result = write(), done = std::move(done)] { done(result); });
  });
}

}  // namespace example
