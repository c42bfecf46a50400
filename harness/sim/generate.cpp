#include "harness/sim/generate.h"

#include <absl/strings/str_split.h>

#include <algorithm>

#include "harness/steps/rows.h"

namespace baton::sim {
namespace {

using std::chrono::milliseconds;

constexpr std::int64_t kMillisecond = 1000;
constexpr std::int64_t kKiB = 1024;
// Two clocks this far apart stay within what the spec assumes.
constexpr std::int64_t kSafeDrift = 50;
constexpr std::int64_t kSeedsPerStoreFault = 20;

class Generator {
 public:
  explicit Generator(std::int64_t seed) : random_(~static_cast<std::uint64_t>(seed)) {
    scenario_.settings.seed = seed;
  }

  Scenario make() {
    draw_cluster();
    const bool is_bulk = random_.chance(200);
    const bool is_calm = random_.chance(is_bulk ? 300 : 30);
    draw_weather(is_calm);
    draw_budgets(is_bulk);
    if (is_bulk) draw_load();
    const bool is_race = is_bulk && random_.chance(400);
    if (is_race) draw_race();
    using Episode = void (Generator::*)();
    std::vector<Episode> faults;
    for (const Episode fault :
         {&Generator::crash, &Generator::pause, &Generator::cut, &Generator::isolate, &Generator::slow,
          &Generator::break_streams, &Generator::tear, &Generator::resign, &Generator::fail_region,
          &Generator::relocate, &Generator::storm, &Generator::drop}) {
      if (!is_calm && random_.chance(400)) faults.push_back(fault);
    }
    if (!is_bulk && settings().seed % kSeedsPerStoreFault == 0) lose_entries();
    if (!is_bulk && settings().seed % kSeedsPerStoreFault == 1) add("log-disk {}KiB", random_.pick({48, 96}));
    const bool is_operated = random_.chance(400);
    for (std::int64_t round = random_.between(1, is_race ? 2 : is_bulk ? 5 : 12); round > 0; --round) {
      if (round == 1 || random_.chance(400))
        region_ = fmt::format("r{}", random_.index(settings().all_regions()));
      if (random_.chance(300)) add("{} {}", random_.pick({"flush", "compact"}), region_);
      if (random_.chance(250)) change_follower();
      if (is_race || (is_bulk && random_.chance(300))) slow_down_target(is_calm);
      if (random_.chance(700)) migrate();
      if (is_race && !is_calm) add("wait 5s {} {}", region_, random_.pick({"NoteLag", "PaceHarder"}));
      if (is_bulk && is_calm) add("settle 21s");
      if (is_operated && random_.chance(700)) operate();
      for (std::int64_t left = faults.empty() ? 0 : random_.between(0, 3); left > 0; --left) {
        pass_time();
        (this->*faults[random_.index(faults.size())])();
      }
      pass_time();
      while (!repairs_.empty() && random_.chance(750)) repair();
    }
    return std::move(scenario_);
  }

 private:
  Settings& settings() { return scenario_.settings; }

  void draw_cluster() {
    Settings& s = settings();
    s.datanodes = random_.pick({2, 3, 3, 3, 4});
    s.metasrvs = random_.pick({1, 1, 2, 3});
    s.frontends = random_.between(1, 3);
    s.tables = random_.pick({1, 1, 2});
    s.regions = random_.pick({1, 1, 1, 2, 3, 12});
    s.clients = random_.between(2, 8);
    s.keys = random_.between(1, 4);
    s.think = s.clients * random_.pick({4, 10, 20, 50}) * kMillisecond;
    s.request_timeout = random_.pick({100, 1000, 30'000, 30'000}) * kMillisecond;
    s.procedure_timeout = random_.pick({1000, 5000, 60'000}) * kMillisecond;
    s.lease = random_.pick({0, 150, 300, 300, 2000}) * kMillisecond;
    s.flush_entries = random_.pick({2, 8, 40, 1000});
    s.delete_delay = random_.pick({0, 50, 5000}) * kMillisecond;
    s.subscribers = s.regions > 3 ? random_.pick({0, 0, 1}) : random_.pick({0, 1, 2, 3});
    s.lockers = random_.pick({0, 0, 2, 3});
    s.standbys = random_.pick({0, 0, 0, 1, 2});
    s.flush_interval = random_.pick({300, 60'000}) * kMillisecond;
    s.log_retention = random_.pick({0, 0, 500, 60'000}) * kMillisecond;
    s.recent_bytes = random_.pick({0, 1000, 1 << 20});
    s.lock_ttl = random_.pick({100, 500, 2000}) * kMillisecond;
    s.drift = random_.pick({std::int64_t{0}, kSafeDrift});
    // With no leases, nothing is assumed of the clocks.
    if (s.lease == 0 && s.metasrvs == 1 && random_.chance(500)) s.drift = 400;
    s.zones = random_.pick({0, 0, 1, 2});
    s.balance = random_.pick({0, 0, 0, 500}) * kMillisecond;
    s.max_moves = random_.pick({1, 4});
    s.stay_down = random_.between(0, 1);
  }

  void draw_weather(bool is_calm) {
    Settings& s = settings();
    s.latency = random_.pick({100, 200, 1000, 10'000});
    s.store_latency = random_.pick({200, 1000, 30'000});
    s.object_latency = random_.pick({500, 5000, 100'000});
    if (is_calm) return;
    for (std::int64_t* rate : {&s.spikes, &s.loss, &s.duplicates}) *rate = random_.pick({0, 0, 0, 2, 15});
    for (std::int64_t* rate : {&s.store_errors, &s.object_errors}) *rate = random_.pick({0, 0, 30, 250});
  }

  // Small writes alone can fill the smallest.
  void draw_budgets(bool is_bulk) {
    Settings& s = settings();
    const std::int64_t unit = is_bulk ? 32 * kKiB : kKiB;
    if (random_.chance(300)) s.side_file_bytes = random_.pick({2, 3, 8}) * unit / (is_bulk ? 8 : 32);
    if (!is_bulk && random_.chance(700)) return;
    s.flush_bytes = random_.pick({1, 2, 8, 64}) * unit;
    s.memtable_bytes = random_.pick({2, 8, 32, 1024}) * unit;
    s.max_queued_bytes = random_.pick({128, 1 << 18}) * kKiB;
    s.slow_readers = random_.pick({0, 0, 1, 4});
    s.page_think = random_.pick({50, 1000}) * kMillisecond;
  }

  // Writes are small and datanodes slow, so that a run moves few real bytes.
  void draw_load() {
    Settings& s = settings();
    s.senders = random_.between(1, 4);
    s.bulk_bytes = random_.pick({16, 16, 24, 48}) * kKiB;
    s.bulk_think = s.senders * random_.pick({5, 20, 50}) * kMillisecond;
    s.large_writes = random_.pick({0, 0, 0, 5});
    s.apply_speed = random_.pick({2048, 4096, 65'536}) * kKiB;
    s.flush_speed = random_.pick({1024, 8192, 65'536}) * kKiB;
    s.flush_entries = random_.pick<std::int64_t>({s.flush_entries, 1000});
    s.procedure_timeout = std::min(s.procedure_timeout, 20'000 * kMillisecond);
  }

  // A target has a long tail to replay, which grows faster than a slow one can follow.
  void draw_race() {
    Settings& s = settings();
    s.tables = s.regions = 1;
    s.bulk_think = s.senders * s.bulk_bytes / random_.pick({2, 3});
    s.flush_entries = 20'000;
    s.flush_bytes = random_.pick({1024, 4096}) * kKiB;
    s.memtable_bytes = random_.pick({2048, 65'536}) * kKiB;
    s.flush_interval = s.log_retention = 60'000 * kMillisecond;
    s.procedure_timeout = 20'000 * kMillisecond;
  }

  template <class... Args>
  void add(fmt::format_string<Args...> format, Args&&... args) {
    scenario_.steps.push_back({absl::StrSplit(fmt::format(format, std::forward<Args>(args)...), ' ')});
  }

  std::string span() {
    return format_span(random_.up_to(milliseconds(random_.pick({2, 20, 200, 1000, 3000}))));
  }
  std::string any(char role, std::int64_t count) {
    return fmt::format("{}{}", role, random_.between(1, count));
  }
  std::string datanode() {
    return random_.chance(250)
               ? any('d', settings().datanodes)
               : random_.pick({"leader:", "leader:", "leader:", "candidate:", "candidate:", "former:"}) +
                     region_;
  }
  std::string node() {
    if (random_.chance(550)) return datanode();
    return random_.pick<std::string>(
        {"office", "office", "log", any('m', settings().metasrvs), any('f', settings().frontends)});
  }
  std::string peer_of(const std::string& name) {
    if (random_.chance(200)) return name == "office" ? "store" : "objects";
    return node();
  }

  // Mostly up to some row of the tables, so that the next fault falls just after it.
  void pass_time() {
    if (random_.chance(400)) return add("wait {}", span());
    const std::vector<steps::RowInfo>& rows = steps::all_rows();
    const steps::RowInfo* row = &rows[random_.index(rows.size())];
    while (!row->changes_state && random_.chance(700)) row = &rows[random_.index(rows.size())];
    add("wait {} {} {}", format_span(milliseconds(random_.pick({100, 600, 2000}))), region_,
        row->changes_state ? row->marks.back() : row->marks[random_.index(row->marks.size())]);
  }

  void migrate() {
    const std::string target = random_.chance(800)
                                   ? random_.pick({"spare:", "spare:", "spare:", "former:"}) + region_
                                   : any('d', settings().datanodes);
    const std::string timeout = random_.chance(400) ? span() : "0";
    const std::string delay = random_.chance(200) ? format_span(random_.up_to(milliseconds(150))) : "0";
    add("{} {} {} {} {}", random_.pick({"migrate", "migrate", "migrate-keeping"}), region_, target, timeout,
        delay);
  }

  // At the slowest, a few pushes of the log outlast a leader's wait for an answer, so a move may fail.
  void slow_down_target(bool is_calm) {
    add("speed spare:{} {}KiB", region_, random_.pick({is_calm ? 1024 : 512, 1024, 2048}));
    add("wait {}", span());
  }

  void change_follower() {
    add("{} {} {}", random_.pick({"add-follower", "add-follower", "remove-follower"}), region_,
        random_.pick({"spare:", "former:"}) + region_);
    if (random_.chance(500)) pass_time();
  }

  // The log goes back while a follower is cut off, and the loss is accepted. The faults that follow meet that
  // follower's return.
  void lose_entries() {
    Settings& s = settings();
    s.subscribers = s.lockers = 0;
    s.datanodes = std::max<std::int64_t>(s.datanodes, 3);
    s.delete_delay = 3'600'000 * kMillisecond;
    s.accept_log_loss = 1;
    add("add-follower r0 d2");
    add("wait {}", span());
    add("copy log");
    add("wait {}", span());
    if (random_.chance(500)) add("flush r0");
    add("wait 1s");
    for (std::int64_t id = 1; id <= s.datanodes; ++id) add("{} d{}", id == 2 ? "isolate" : "crash", id);
    add("put-back log");
    add("revive");
    add("wait 5s");
    add("settle");
    add("recovered");
    add("wait {}", span());
    repairs_.emplace_back("heal");
  }

  void operate() {
    const std::int64_t kind = random_.between(1, 10);
    if (kind <= 3) add("drain {}", datanode());
    if (kind == 4) add("refill {}", any('d', settings().datanodes));
    if (kind == 5) add("rebalance");
    if (kind == 6) {
      add("maintenance on");
      repairs_.emplace_back("maintenance off");
    }
    if (kind == 7 || kind == 8) {
      add("terminate {} {}", datanode(), span());
      repairs_.emplace_back("revive");
    }
    if (kind >= 9 || random_.chance(150)) {
      pass_time();
      add("cancel");
    }
  }

  // A part such as leader:r0 may be another host's by the time of the repair, so repairs name none.
  void repair() {
    const auto chosen = repairs_.begin() + static_cast<std::ptrdiff_t>(random_.index(repairs_.size()));
    add("{}", *chosen);
    repairs_.erase(chosen);
    if (random_.chance(500)) pass_time();
  }

  void crash() {
    if (random_.chance(400)) return add("restart {}", node());
    add("crash {}", node());
    repairs_.emplace_back("revive");
  }
  void pause() {
    add("pause {}", node());
    repairs_.emplace_back("revive");
  }
  void cut() {
    const std::string one = node();
    const std::string other = peer_of(one);
    const std::int64_t ways = random_.between(1, 3);
    if (ways != 2)
      add("{} {} {}", other.starts_with("of") && random_.chance(500) ? "mute" : "cut", one, other);
    if (ways != 1) add("cut {} {}", other, one);
    repairs_.emplace_back("heal");
  }
  void isolate() {
    add("isolate {}", node());
    repairs_.emplace_back("heal");
  }
  void slow() {
    std::string one = node();
    std::string other = peer_of(one);
    if (random_.chance(500)) std::swap(one, other);
    add("slow {} {} {}", one, other, span());
    repairs_.emplace_back("heal");
  }
  void break_streams() {
    const std::string one = node();
    add("break {} {}", one, node());
  }
  void tear() {
    add("tear {}", random_.between(0, 6));
    pass_time();
    repairs_.emplace_back("revive");
  }
  void resign() { add("resign"); }
  void fail_region() { add("fail {} {}", datanode(), region_); }
  void relocate() {
    const std::string moved = datanode();
    add("relocate {} {}", moved, any('d', settings().datanodes + 2));
    repairs_.emplace_back("revive");
  }
  void storm() {
    const char* rate = random_.pick({"spikes", "loss", "duplicates", "store-errors", "object-errors"});
    add("set {} {}", rate, random_.pick({100, 400}));
    repairs_.push_back(fmt::format("set {} 0", rate));
  }
  void drop() {
    if (settings().tables > 1) add("drop r0");
  }

  Random random_;
  Scenario scenario_;
  std::string region_ = "r0";  // The one that the faults aim at.
  std::vector<std::string> repairs_;
};

}  // namespace

Scenario generate(std::int64_t seed) { return Generator(seed).make(); }

}  // namespace baton::sim
