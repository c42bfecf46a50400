#include "nodes/adapters/postgres/postgres_log.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <limits>
#include <span>

#include "nodes/adapters/posix/file_descriptor.h"
#include "nodes/adapters/postgres/server.h"
#include "nodes/adapters/postgres/wire.h"
#include "nodes/base/limits.h"

namespace baton::postgres {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

// More than this goes alone. libpq never shrinks its buffers, so the session is then closed.
constexpr std::size_t kLargeBytes = 32 * limits::kMiB;
constexpr Session::Patience kPatiencePerMiB = 100ms;
constexpr Session::Patience kBulkPatience = 10s;
constexpr Session::Patience kPingInterval = 1s;
constexpr std::int64_t kAnywhere = std::numeric_limits<std::int64_t>::max();
constexpr std::size_t kPageEntries = 4096;
constexpr int kRowsPerDelete = 1000;
constexpr int kRestPerVacuum = 20;  // Times as long as it took.

constexpr Statement kAppend{"append", "CALL append($1, $2, $3, NULL)"};
constexpr Statement kBounds{"bounds", R"sql(
SELECT last, trimmed, checkpoint, dropped
FROM unnest($1::bigint[]) WITH ORDINALITY AS w (region, n)
LEFT JOIN LATERAL (SELECT * FROM regions WHERE region = w.region LIMIT 1) r ON true
ORDER BY n
)sql"};
// octet_length() does not fetch an entry, so only those within the 4 MiB are read. One over $4 comes as null.
constexpr Statement kRead{"read", R"sql(
SELECT last, trimmed, checkpoint, dropped, id, CASE WHEN octet_length(entry) <= $4::bigint THEN entry END,
       octet_length(entry)::bigint
FROM regions r LEFT JOIN LATERAL (
  SELECT id, entry, sum(octet_length(entry)) OVER (ORDER BY id ROWS UNBOUNDED PRECEDING) AS bytes
  FROM entries
  WHERE region = $1 AND id >= $2 AND id <= least(r.last, $2 + $3 - 1) AND $2 > r.trimmed AND NOT r.dropped
) e ON id = $2 OR bytes <= 4 << 20
WHERE region = $1
ORDER BY id
)sql"};

// These travel as text, in one message, so they too commit with no further word from the client.
constexpr const char* kTrim = R"sql(
UPDATE regions SET checkpoint = greatest(checkpoint, {1}), trimmed = greatest(trimmed, {2})
WHERE region = {0} AND NOT dropped AND last >= {1}
RETURNING trimmed
)sql";
constexpr const char* kDrop = R"sql(
INSERT INTO regions (region, dropped) VALUES ({0}, true) ON CONFLICT (region) DO UPDATE SET dropped = true;
SELECT pg_notify(current_schema(), '{0}')
)sql";
constexpr const char* kDelete = R"sql(
WITH gone AS (
  DELETE FROM entries
  WHERE region = {0} AND id <= {1} AND id < (SELECT min(id) FROM entries WHERE region = {0}) + {2}
  RETURNING id
) SELECT FROM gone LIMIT 1
)sql";

LogConnection::Bounds bounds_of(const Rows& rows, int row) {
  const auto number = [&](int column) { return to_integer(rows.at(row, column)); };
  return {.last = {number(0)}, .trimmed = {number(1)}, .checkpoint = {number(2)}, .dropped = number(3) != 0};
}

class Connection final : public LogConnection {
 public:
  explicit Connection(Server& server) : server_(server) { BATON_CHECK(interrupt_.valid()); }

  Result<std::vector<std::string>> prepare() override {
    Result<Session> session = server_.open(interrupt_.get(), /*prepare=*/true);
    if (!session) return fail(session.error().code, "{}: {}", server_.target().name, session.error().message);
    session_ = std::move(*session);
    return server_.warnings();
  }

  Result<std::vector<EntryId>> append(const std::vector<Append>& appends) override {
    std::vector<EntryId> ids;
    for (std::span rest(appends); !rest.empty();) {
      std::size_t count = 1;
      std::size_t bytes = rest[0].entry.size();
      for (; count < rest.size() && bytes + rest[count].entry.size() <= kLargeBytes; ++count)
        bytes += rest[count].entry.size();
      BATON_TRY(append_together(rest.first(count), bytes, ids));
      rest = rest.subspan(count);
    }
    return ids;
  }

  Result<std::vector<Bounds>> bounds(const std::vector<RegionId>& regions) override {
    std::vector<std::int64_t> numbers(regions.size());
    std::ranges::transform(regions, numbers.begin(), &RegionId::value);
    const Result<Rows> rows = execute(kBounds, {bigint_array(numbers)}, Session::kPatience);
    BATON_TRY(rows);
    std::vector<Bounds> all;
    all.reserve(regions.size());
    for (int row = 0; row < rows->size(); ++row) all.push_back(bounds_of(*rows, row));
    return all;
  }

  Result<Page> read(RegionId region, EntryId from, std::size_t count) override {
    return read_page(region, from, count, std::numeric_limits<std::int64_t>::max());
  }

  Result<Page> read_small(RegionId region, EntryId from, std::size_t count) override {
    return read_page(region, from, count, limits::kLargeBytes);
  }

  Status trim(RegionId region, EntryId checkpoint, EntryId through) override {
    const Result<Rows> rows = run(fmt::format(kTrim, region.value, checkpoint.value, through.value));
    BATON_TRY(rows);
    return rows->size() == 0 ? Status{} : erase(region, rows->at(0, 0));
  }

  Status drop(RegionId region) override {
    BATON_TRY(run(fmt::format(kDrop, region.value)));
    return erase(region, std::to_string(std::numeric_limits<std::int64_t>::max()));
  }

  Status tidy() override {
    const Clock::time_point start = Clock::now();
    if (vacuums_owed_ == 0 || start < next_vacuum_) return {};
    --vacuums_owed_;
    const Result<Rows> vacuumed = run("VACUUM (SKIP_LOCKED) entries", kBulkPatience);
    next_vacuum_ = Clock::now() + kRestPerVacuum * (Clock::now() - start);
    BATON_TRY(vacuumed);
    return {};
  }

  Error listen(const OnChange& on_change) override {
    if (const auto rows = run(fmt::format(R"(LISTEN "{}")", server_.target().schema)); !rows)
      return rows.error();
    while (true)
      if (const Status heard = hear(on_change); !heard) return give_up(heard.error()).value();
  }

  void interrupt() override { ::eventfd_write(interrupt_.get(), 1); }

 private:
  Result<Page> read_page(RegionId region, EntryId from, std::size_t count, std::int64_t longest) {
    const auto wanted = static_cast<std::int64_t>(std::min(count, kPageEntries));
    const Result<Rows> rows = execute(
        kRead, {bigint(region.value), bigint(from.value), bigint(wanted), bigint(longest)}, kBulkPatience);
    BATON_TRY(rows);
    if (rows->size() == 0) return Page{};
    Page page{.bounds = bounds_of(*rows, 0)};
    if (wanted == 0 || page.bounds.dropped || from <= page.bounds.trimmed || from > page.bounds.last)
      return page;
    for (int row = 0; row < rows->size() && to_integer(rows->at(row, 4)) == from.value + row; ++row) {
      if (to_integer(rows->at(row, 6)) > longest) return page;
      page.entries.emplace_back(rows->at(row, 5));
    }
    if (page.entries.empty())
      return fail(Code::kDamaged, "{}: entry {} of region {} is missing from {}.entries",
                  server_.target().name, from.value, region.value, server_.target().schema);
    if (page.entries[0].size() > kLargeBytes) session_.reset();
    return page;
  }

  Status append_together(std::span<const Append> appends, std::size_t bytes, std::vector<EntryId>& ids) {
    std::vector<std::int64_t> regions;
    std::vector<std::int64_t> afters;
    std::vector<std::string_view> entries;
    for (const Append& append : appends) {
      regions.push_back(append.region.value);
      afters.push_back(append.after.value_or(EntryId{kAnywhere}).value);
      entries.emplace_back(append.entry);
    }
    const Result<Rows> rows =
        execute(kAppend, {bigint_array(regions), bigint_array(afters), bytea_array(entries)},
                Session::kPatience + kPatiencePerMiB * static_cast<int>(bytes / limits::kMiB));
    BATON_TRY(rows);
    for (const std::int64_t id : to_integers(rows->at(0, 0))) ids.push_back({id});
    if (bytes > kLargeBytes) session_.reset();
    return {};
  }

  // Apart from the change of the bounds, so that no append waits for it. The next call finds what one leaves.
  Status erase(RegionId region, std::string_view through) {
    while (true) {
      const Result<Rows> gone =
          run(fmt::format(kDelete, region.value, through, kRowsPerDelete), kBulkPatience);
      BATON_TRY(gone);
      if (gone->size() == 0) return {};
      vacuums_owed_ = 2;  // The first must leave the rows that a read in progress can see.
    }
  }

  Status hear(const OnChange& on_change) {
    const Result<std::vector<std::string>> payloads = session_->notifications(kPingInterval);
    BATON_TRY(payloads);
    if (payloads->empty()) BATON_TRY(session_->run(""));
    for (const std::string& payload : *payloads)
      for (const absl::string_view number : absl::StrSplit(payload, ','))
        if (RegionId region; absl::SimpleAtoi(number, &region.value)) on_change(region);
    return {};
  }

  Result<Rows> run(const std::string& script, Session::Patience patience = Session::kPatience) {
    BATON_TRY(connect());
    Result<Rows> rows = session_->run(script, patience);
    if (!rows) return give_up(rows.error());
    return rows;
  }

  Result<Rows> execute(const Statement& statement, const std::vector<std::string_view>& parameters,
                       Session::Patience patience) {
    BATON_TRY(connect());
    Result<Rows> rows = session_->execute(statement, parameters, patience);
    if (!rows) return give_up(rows.error());
    return rows;
  }

  Status connect() {
    if (session_ && session_->alive()) return {};
    Result<Session> session = server_.open(interrupt_.get(), /*prepare=*/false);
    // Whatever is wrong with the server, it says nothing of the region that was asked for.
    if (!session) return give_up({Code::kUnavailable, session.error().message});
    session_ = std::move(*session);
    return {};
  }

  tl::unexpected<Error> give_up(const Error& error) {
    session_.reset();
    return fail(error.code == Code::kDamaged ? Code::kDamaged : Code::kUnavailable, "{}: {}",
                server_.target().name, error.message);
  }

  Server& server_;
  const FileDescriptor interrupt_{::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)};
  std::optional<Session> session_;
  int vacuums_owed_ = 0;
  Clock::time_point next_vacuum_;
};

class Storage final : public LogStorage {
 public:
  explicit Storage(Target target) : server_(std::move(target)) {}

  std::unique_ptr<LogConnection> connect() override { return std::make_unique<Connection>(server_); }
  std::string name() const override { return server_.target().name; }

 private:
  Server server_;
};

}  // namespace
}  // namespace baton::postgres

namespace baton {

Result<std::unique_ptr<LogStorage>> open_postgres_log(const std::string& url) {
  Result<postgres::Target> target = postgres::Target::parse(url);
  BATON_TRY(target);
  return std::make_unique<postgres::Storage>(std::move(*target));
}

}  // namespace baton
