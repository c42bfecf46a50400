#include "harness/sim/clients.h"

#include "nodes/base/limits.h"
#include "nodes/ports/mutations.h"
#include "nodes/router/router.h"

namespace baton::sim {
namespace {

// Every write also puts this key, above the scanned ones, so that no two writes have the same bytes.
constexpr std::string_view kTagKey = "~";
constexpr std::size_t kLargeWriteBytes = 16 << 20;

std::string key_name(std::int64_t key) { return fmt::format("k{:02}", key); }

// The filling has a prime period, so that slices which change places change the whole.
std::string padded(std::string text, std::size_t size) {
  static const std::string filling = [] {
    std::string bytes(4093, ' ');
    Random random(0);
    for (char& each : bytes) each = static_cast<char>(random.between('a', 'z'));
    return bytes;
  }();
  text.reserve(size);
  while (text.size() < size) text.append(filling, 0, size - text.size());
  return text;
}

}  // namespace

struct Clients::Request {
  Host frontend;
  Router& router;
  std::size_t region;
  Finished finished;
  std::int64_t invoked;
  Duration sent{};  // Of its last call to the router.
  // A read covers the keys from `first_key` up to `end_key`.
  std::int64_t first_key = 0;
  std::int64_t end_key = 0;
  pb::Scan scan;
  bool is_slow = false;
  std::map<std::string, std::int64_t> seen;
};

Clients::Clients(World& world, const Settings& settings, SimCluster& cluster,
                 std::vector<RegionFacts>& regions, Journal* journal)
    : world_(world), settings_(settings), cluster_(cluster), regions_(regions), journal_(journal) {
  const std::vector<Host> frontends = cluster.hosts('f');
  const auto add = [&](std::int64_t count, std::optional<Action> only) {
    while (count-- > 0) clients_.push_back({frontends[clients_.size() % frontends.size()], only});
  };
  add(settings.clients, std::nullopt);
  add(settings.senders, Action::kBulkWrite);
  add(settings.slow_readers, Action::kSlowScan);
}

void Clients::start() {
  working_ = true;
  for (std::size_t client = 0; client < clients_.size(); ++client) rest(client);
}

void Clients::stir(std::size_t region) {
  if (settings_.clients == 0) return;
  const std::size_t client = world_.random.index(settings_.clients);
  if (clients_[client].resting == 0) return;
  world_.scheduler.cancel(clients_[client].resting);
  clients_[client].resting = world_.scheduler.after({}, [this, client, region] { work(client, region); });
}

void Clients::frontend_crashed(Host frontend) {
  for (std::size_t client = 0; client < clients_.size(); ++client) {
    if (clients_[client].frontend == frontend && clients_[client].resting == 0) rest(client);
  }
}

void Clients::rest(std::size_t client) {
  if (!working_) return;
  const Duration think(clients_[client].only == Action::kBulkWrite ? settings_.bulk_think : settings_.think);
  clients_[client].resting = world_.scheduler.after(world_.random.up_to(2 * think),
                                                    [this, client] { work(client, choose_region(client)); });
}

// Senders share the regions out, so that a slow region does not slow the load on every other.
std::size_t Clients::choose_region(std::size_t client) {
  if (clients_[client].only != Action::kBulkWrite) return world_.random.index(regions_.size());
  const std::size_t stride = settings_.senders;
  const std::size_t first = (client - settings_.clients) % regions_.size();
  return first + stride * world_.random.index((regions_.size() - first + stride - 1) / stride);
}

void Clients::work(std::size_t client, std::size_t region) {
  using enum Action;
  clients_[client].resting = 0;
  if (!working_) return;
  const Action action = clients_[client].only.value_or(
      world_.random.pick({kWrite, kWrite, kWrite, kWrite, kDelete, kSwap, kSwap, kRead, kRead, kRead, kRead,
                          kFollowerRead, kScan}));
  if (!request(clients_[client].frontend, region, action, [this, client](bool) { rest(client); }))
    rest(client);
}

bool Clients::request(Host frontend, std::size_t region, Action action, Finished finished) {
  Router* router = cluster_.router(frontend);
  if (router == nullptr) return false;
  const auto request =
      std::make_shared<Request>(Request{frontend, *router, region, std::move(finished), ++clock_});
  request->first_key = action >= Action::kScan ? 0 : world_.random.between(0, settings_.keys - 1);
  request->end_key = action >= Action::kScan ? settings_.keys : request->first_key + 1;
  request->is_slow = action == Action::kSlowScan;
  cluster_.process(frontend)->post([this, request, action] {
    if (action == Action::kSwap) return swap(request);
    if (action < Action::kSwap) return write(request, action);
    request->scan.set_from_follower(action == Action::kFollowerRead);
    pb::KeyRange& range = *request->scan.add_ranges();
    range.set_start(key_name(request->first_key));
    range.set_end(key_name(request->end_key));
    request->scan.set_page_bytes(1);
    scan(request);
  });
  return true;
}

void Clients::write(const std::shared_ptr<Request>& request, Action action) {
  const bool deletes = action == Action::kDelete;
  const std::string value = std::to_string(request->invoked);
  const std::string tag = fmt::format("write {}.", value);
  RegionWrite write{regions_[request->region].id};
  append_mutation(write.mutations, {key_name(request->first_key),
                                    deletes ? std::nullopt : std::optional<std::string_view>(value)});
  append_mutation(write.mutations, {kTagKey, padded(tag, padding_for(action))});
  const bool is_bulk = write.mutations.size() >= limits::kBulkWriteBytes;
  const std::size_t index = history_.size();
  history_.push_back({.process = static_cast<std::int64_t>(request->frontend),
                      .key = register_name(*request, request->first_key),
                      .function = history::Function::kWrite,
                      .value = deletes ? history::Value() : request->invoked,
                      .invoked = request->invoked});
  request->sent = world_.scheduler.now();
  request->router.write(std::move(write), [this, request, index, tag, is_bulk](const Status& status) {
    history::Operation& operation = history_[index];
    operation.completed = ++clock_;
    RegionFacts& region = regions_[request->region];
    if (status) {
      operation.outcome = history::Outcome::kOk;
      last_acknowledged_[operation.key] = operation.value;
      ++region.acks;
      region.bulk_acks += is_bulk ? 1 : 0;
      region.last_write = tag;
    } else if (status.error().message.find("nothing was written") != std::string::npos) {
      operation.outcome = history::Outcome::kFail;
    }
    if (journal_ != nullptr && status) {
      journal_->add_note(world_, world_.hosts[request->frontend], region.id,
                         fmt::format("wrote {}={}", operation.key,
                                     operation.value ? std::to_string(*operation.value) : "null"));
    }
    finish(*request, status);
  });
}

std::size_t Clients::padding_for(Action action) {
  if (action != Action::kBulkWrite) return action == Action::kLargeWrite ? kLargeWriteBytes : 0;
  return settings_.bulk_bytes + (world_.random.chance(settings_.large_writes) ? limits::kLargeBytes : 0);
}

// It may go through a second frontend too, under the same number, as a client's retry does.
void Clients::swap(const std::shared_ptr<Request>& request) {
  const std::string key = key_name(request->first_key);
  const std::string name = register_name(*request, request->first_key);
  const history::Value expected = last_acknowledged_[name];
  ConditionalWrite write{regions_[request->region].id};
  append_mutation(*write.write.mutable_mutations(), {key, std::to_string(request->invoked)});
  pb::Terms::Condition& condition = *write.terms.add_conditions();
  condition.set_key(key);
  expected ? condition.set_test(std::to_string(*expected)) : condition.set_absent(true);
  const std::size_t index = history_.size();
  history_.push_back({.process = static_cast<std::int64_t>(request->frontend),
                      .key = name,
                      .function = history::Function::kCas,
                      .expected = expected,
                      .value = request->invoked,
                      .invoked = request->invoked});

  const Host second =
      clients_.empty() ? request->frontend : clients_[world_.random.index(clients_.size())].frontend;
  if (world_.random.chance(300) && cluster_.process(second) != nullptr) {
    write.write.set_client(request->invoked);
    cluster_.process(second)->schedule(
        world_.random.up_to(Duration(settings_.think)),
        [this, second, write, index, region = request->region] {
          cluster_.router(second)->write_if(write, [this, index, region](const Result<pb::Outcome>& outcome) {
            if (outcome) swapped(index, region, *outcome);
          });
        });
  }
  request->sent = world_.scheduler.now();
  request->router.write_if(std::move(write), [this, request, index](const Result<pb::Outcome>& outcome) {
    if (outcome) swapped(index, request->region, *outcome);
    finish(*request, outcome ? Status() : fail(outcome.error()));
  });
}

void Clients::swapped(std::size_t operation, std::size_t region, const pb::Outcome& outcome) {
  history::Operation& swap = history_[operation];
  const bool done = outcome.kind() == pb::Outcome::DONE;
  if (swap.outcome == history::Outcome::kOk) {
    if (done != swap.swapped && !regions_[region].is_recovering)
      world_.violate({"exactly-once", "one swap had two outcomes", regions_[region].id});
    return;
  }
  swap.outcome = history::Outcome::kOk;
  swap.swapped = done;
  swap.completed = ++clock_;
  if (!done) return;
  last_acknowledged_[swap.key] = swap.value;
  ++regions_[region].swaps;
}

void Clients::scan(const std::shared_ptr<Request>& request) {
  request->sent = world_.scheduler.now();
  request->router.scan(regions_[request->region].id, request->scan,
                       [this, request](const Result<pb::Page>& page) {
                         if (!page) return finish(*request, fail(page.error()));
                         take_page(request, page->rows());
                         if (!page->more()) return finish_read(*request);
                         if (request->scan.cursor() != 0 && request->scan.cursor() != page->cursor()) {
                           world_.reach("a scan went on with a new cursor");
                           ++regions_[request->region].reopened_scans;
                         }
                         request->scan.set_cursor(page->cursor());
                         request->scan.set_resume_key(page->resume_key());
                         if (!request->is_slow) return scan(request);
                         cluster_.process(request->frontend)
                             ->schedule(world_.random.up_to(Duration(2 * settings_.page_think)),
                                        [this, request] { scan(request); });
                       });
}

void Clients::take_page(const std::shared_ptr<Request>& request, std::string_view rows) {
  while (const auto row = take_mutation(rows)) {
    if (!request->seen.empty() && row->key <= request->seen.rbegin()->first) {
      world_.violate({"exactly-once", fmt::format("a scan gave the key {} twice, or out of order", row->key),
                      regions_[request->region].id});
    }
    request->seen.emplace(row->key, std::stoll(std::string(row->value.value_or("0"))));
  }
}

void Clients::finish_read(Request& request) {
  const std::int64_t completed = ++clock_;
  for (std::int64_t key = request.first_key; key < request.end_key; ++key) {
    const auto row = request.seen.find(key_name(key));
    const history::Operation operation{
        .process = static_cast<std::int64_t>(request.frontend),
        .key = register_name(request, key),
        .value = row != request.seen.end() ? history::Value(row->second) : std::nullopt,
        .outcome = history::Outcome::kOk,
        .invoked = request.invoked,
        .completed = completed};
    request.scan.from_follower() ? check_follower_read(operation, regions_[request.region].id)
                                 : history_.push_back(operation);
    if (journal_ != nullptr) {
      journal_->add_note(world_, world_.hosts[request.frontend], regions_[request.region].id,
                         fmt::format("read {}={}", operation.key,
                                     operation.value ? std::to_string(*operation.value) : "null"));
    }
  }
  finish(request, {});
}

// It may see a write that is still in flight, so it has no place in the history. But its value must not have
// been overwritten before it began.
void Clients::check_follower_read(const history::Operation& read, RegionId region) {
  if (std::ranges::find(regions_, region, &RegionFacts::id)->is_recovering || is_doubtful(read)) return;
  std::int64_t overwrite = 0;  // The latest start of a change that was acknowledged before the read.
  for (auto it = history_.rbegin(); it != history_.rend(); ++it) {
    const bool acknowledged = it->outcome == history::Outcome::kOk && !is_doubtful(*it);
    if (it->key != read.key || it->function == history::Function::kRead ||
        (it->function == history::Function::kCas && acknowledged && !it->swapped))
      continue;
    if (acknowledged && it->completed < read.invoked) overwrite = std::max(overwrite, it->invoked);
    if (it->value == read.value && (!acknowledged || it->completed > overwrite)) return;
  }
  if (read.value || overwrite != 0)
    world_.violate({"fresh-reads",
                    fmt::format("a follower's read of {} missed an acknowledged write", read.key), region});
}

// A client may see an error only when a deadline has passed, and then only one that it can retry.
void Clients::finish(Request& request, const Status& status) {
  RegionFacts& region = regions_[request.region];
  if (!status) {
    const Error& error = status.error();
    if (journal_ != nullptr)
      journal_->add_note(world_, world_.hosts[request.frontend], region.id, "error: " + error.message);
    if (!region.dropped) ++region.errors;
    if (error.message.find("checksum") != std::string::npos) ++region.damage_reports;
    const Duration deadline =
        std::min(Duration(settings_.request_timeout), RouterOptions().metasrv_timeout * 9 / 10);
    const bool waited = world_.scheduler.now() - request.sent >= deadline * 1000 / (1000 + settings_.drift);
    if (!region.written_off() && !region.is_recovering && !(waited && is_retriable(error.code))) {
      world_.violate({"no-client-error",
                      fmt::format("a request failed with code {} after {}: {}", static_cast<int>(error.code),
                                  format_span(world_.scheduler.now() - request.sent), error.message),
                      region.id});
    }
    if (!region.written_off()) world_.reach("a request ran past its deadline");
  }
  if (request.finished) request.finished(status.has_value());
}

std::string Clients::register_name(const Request& request, std::int64_t key) const {
  return fmt::format("r{}/{}", request.region, key_name(key));
}

void Clients::doubt_since(std::int64_t clock) { doubtful_.emplace_back(clock, ++clock_); }

bool Clients::is_doubtful(const history::Operation& operation) const {
  return std::ranges::any_of(doubtful_, [&](const auto& span) {
    return operation.completed > span.first && operation.invoked < span.second;
  });
}

void Clients::check_history() {
  for (history::Operation& operation : history_) {
    if (is_doubtful(operation)) operation.outcome = history::Outcome::kInfo;
  }
  const history::Verdict verdict = history::check(history_);
  if (verdict.kind == history::Verdict::Kind::kLinearizable) return;
  world_.violate({"linearizable", history::describe(history_, verdict, {.clock = "event"}),
                  regions_.at(std::stoul(verdict.key.substr(1))).id});
}

}  // namespace baton::sim
