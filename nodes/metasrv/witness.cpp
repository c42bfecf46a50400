#include "nodes/metasrv/witness.h"

namespace baton::metasrv {
namespace {

constexpr int kComparedAtOnce = 16;
constexpr Duration kCompareRetryDelay = std::chrono::milliseconds(200);
constexpr Duration kWriteRetryDelay = std::chrono::seconds(1);

// A damaged copy tells nothing more, and must not hold up the other tables.
Result<Testimony> testimony_of(const Error& error) {
  if (error.code != Code::kRegionNotFound && error.code != Code::kDamaged) return fail(error);
  return Testimony{.is_used = true, .is_dropped = error.code == Code::kRegionNotFound};
}

// Empty if the metadata is not older.
std::string contradiction(const pb::Table& table, const Testimony& log) {
  if (table.version() == 0)
    return log.is_used ? fmt::format("the log has a table with id {}, which it has yet to issue", table.id())
                       : "";
  const std::string name = table.database() + "." + table.name();
  if (log.is_dropped)
    return fmt::format("it has the table {}, which the log knows to have been dropped", name);
  if (log.table.version() <= table.version()) return {};
  return fmt::format("it has version {} of the table {}, and the log has version {}", table.version(), name,
                     log.table.version());
}

}  // namespace

void ask_log(Log& log, std::int64_t table_id, const Done<Testimony>& done) {
  log.head(witness_region(table_id), [&log, table_id, done](const Result<LogHead>& head) {
    if (!head) return done(testimony_of(head.error()));
    if (head->last != EntryId{}) {
      const auto copy = decode({.value = head->checkpoint_entry, .version = {head->checkpoint.value}});
      return done(Testimony{true, false, copy ? copy->record.table() : pb::Table(), head->last});
    }
    // Its copy may not have been written yet.
    log.last(region_id(table_id, 0), [done](const Result<EntryId>& last) {
      done(last ? Testimony{.is_used = *last != EntryId{}} : testimony_of(last.error()));
    });
  });
}

Witness::Witness(Loop& loop, Log& log, Objects& objects, const Snapshot& snapshot,
                 std::function<void(const std::string&)> on_outdated)
    : loop_(loop), log_(log), on_outdated_(std::move(on_outdated)), next_table_id_(snapshot.next_table_id()) {
  for (const Stored& stored : snapshot.all(pb::MetaRecord::kTable))
    to_compare_.push_back(stored.record.table());
  to_compare_.emplace_back().set_id(next_table_id_);
  compare_more();
  // For a log that has gone back with the metadata.
  objects.list(
      object_prefix(region_id(next_table_id_, 0)),
      lifetime_.guard([this, next_table_id = next_table_id_](const Result<std::vector<std::string>>& names) {
        if (names && !names->empty() && next_table_id == next_table_id_)
          on_outdated_(
              fmt::format("the object store has {}, of a table that it has yet to create", names->front()));
      }));
}

void Witness::when_compared(Done<> done) {
  if (comparing_ == 0) return done({});
  if (!outage_) return done(outage_);
  waiting_.push_back(std::move(done));
}

void Witness::compare_more() {
  while (comparing_ < kComparedAtOnce && !to_compare_.empty()) {
    ++comparing_;
    pb::Table table = std::move(to_compare_.back());
    to_compare_.pop_back();
    compare(std::move(table));
  }
  if (comparing_ > 0) return;
  for (const auto& done : std::exchange(waiting_, {})) done({});
}

void Witness::compare(pb::Table table) {
  const std::int64_t id = table.id();
  ask_log(log_, id, lifetime_.guard([this, table = std::move(table)](const Result<Testimony>& log) {
    if (!log) {
      outage_ = fail(Code::kUnavailable, "the metasrv cannot compare its tables with the log yet: {}",
                     log.error().message);
      for (const auto& done : std::exchange(waiting_, {})) done(outage_);
      return void(loop_.schedule(kCompareRetryDelay, lifetime_.guard([this, table] { compare(table); })));
    }
    outage_ = {};
    if (const std::string cause = contradiction(table, *log); !cause.empty()) return on_outdated_(cause);
    if (log->table.version() < table.version()) record(table);
    --comparing_;
    compare_more();
  }));
}

void Witness::record(const pb::Table& table) {
  next_table_id_ = std::max(next_table_id_, table.id() + 1);
  to_write_[table.id()] = table;
  if (!is_writing_) write_next();
}

// In turns, so that one log's outage does not hold up the tables of another.
void Witness::write_next() {
  is_writing_ = !to_write_.empty();
  if (!is_writing_) return;
  const auto next = to_write_.upper_bound(written_last_);
  const pb::Table table =
      std::move(to_write_.extract(next != to_write_.end() ? next : to_write_.begin()).mapped());
  written_last_ = table.id();
  const Done<> done = lifetime_.guard([this, table](const Status& status) {
    if (status || !is_retriable(status.error().code)) return write_next();
    to_write_.try_emplace(table.id(), table);
    loop_.schedule(kWriteRetryDelay, lifetime_.guard([this] { write_next(); }));
  });
  ask_log(log_, table.id(), lifetime_.guard([this, table, done](const Result<Testimony>& log) {
    if (!log) return done(fail(log.error()));
    log->is_dropped || log->table.version() >= table.version() ? done({}) : write(table, log->last, done);
  }));
}

// The append names its position, so a deposed metasrv's late one cannot put an older definition last.
void Witness::write(const pb::Table& table, EntryId after, const Done<>& done) {
  pb::MetaRecord record;
  *record.mutable_table() = table;
  const RegionId region = witness_region(table.id());
  log_.append(region, after, *put({}, std::move(record), {}).value,
              lifetime_.guard([this, region, after, done](const Result<bool>& landed) {
                if (!landed) return done(fail(landed.error()));
                if (!*landed) return done(fail(Code::kUnavailable, "an earlier attempt has landed"));
                log_.trim(region, after + 1, after, done);
              }));
}

}  // namespace baton::metasrv
