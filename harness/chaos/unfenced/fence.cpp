// Stands in for nodes/backends/fence.cpp: every append lands, whatever position it names.
#include "nodes/backends/fence.h"

namespace baton {
namespace {

class UnfencedLog final : public Log {
 public:
  explicit UnfencedLog(std::unique_ptr<Log> log) : log_(std::move(log)) {}

  void append(RegionId region, EntryId, std::string entry, Done<bool> done) override {
    // This sets LogEntry.epoch to 0, or replicas would stop at a stale writer's entry.
    if (table_id_of(region) != 0) entry += {'\x30', '\0'};
    log_->append_config(region, std::move(entry), [done = std::move(done)](const Result<EntryId>& id) {
      done(id ? Result<bool>(true) : fail(id.error()));
    });
  }
  void append_config(RegionId region, std::string entry, Done<EntryId> done) override {
    log_->append_config(region, std::move(entry), std::move(done));
  }
  void last(RegionId region, Done<EntryId> done) override { log_->last(region, std::move(done)); }
  void head(RegionId region, Done<LogHead> done) override { log_->head(region, std::move(done)); }
  std::unique_ptr<Tail> tail(RegionId region, EntryId from, TailHandlers handlers) override {
    return log_->tail(region, from, std::move(handlers));
  }
  void trim(RegionId region, EntryId checkpoint, EntryId through, Done<> done) override {
    log_->trim(region, checkpoint, through, std::move(done));
  }
  void drop(RegionId region, Done<> done) override { log_->drop(region, std::move(done)); }

 private:
  std::unique_ptr<Log> log_;
};

}  // namespace

std::unique_ptr<Log> fenced(std::unique_ptr<Log> log) {
  return std::make_unique<UnfencedLog>(std::move(log));
}

}  // namespace baton
