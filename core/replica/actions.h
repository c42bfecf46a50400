// The replica table's actions. `c` is the context and `e` the event.
#pragma once

#include "core/replica/effects.h"

namespace baton::core::replica {

// The holder gives up a tenth of each lease, so its clock may run that much slower than the metasrv's.
constexpr std::int64_t kLeaseTenthsUsed = 9;

template <class Int>
Micros<Int> usable(const Micros<Int>& lease) {
  return {lease.value * Int{kLeaseTenthsUsed} / Int{10}};
}

// In microseconds. The longest is well under the time after which a frontend sends a write again.
constexpr std::int64_t kFirstPace = 2'000;
constexpr std::int64_t kLongestPace = 1'000'000;

// ---- Replay.

struct TakeCheckpoint {
  static void run(auto& c, auto& e, auto&) {
    c.applied = e.covers;
    c.epoch = e.epoch;
    c.writer = e.writer;
    c.checkpoint = e.checkpoint;
    c.adopted = e.checkpoint;
    c.appending = false;
  }
};
// Whatever the entry is, it fills the position: an append sent for it has landed, or never will.
struct Advance {
  static void run(auto& c, auto& e, auto&) {
    c.applied = e.id;
    c.appending = false;
  }
};
struct ApplyWrites {
  static void run(auto&, auto& e, auto& emit) { emit(Apply{e.id}); }
};
struct AckWrites {
  static void run(auto&, auto& e, auto& emit) { emit(Acknowledge{e.id}); }
};
struct TakeConfig {
  static void run(auto& c, auto& e, auto&) {
    c.epoch = e.epoch;
    c.writer = e.writer;
    c.next_epoch = e.epoch;
    c.cleaning = {};
    c.lag = c.pace = {};
  }
};

// ---- Writes and reads.

struct AppendWrites {
  static void run(auto& c, auto&, auto& emit) {
    c.appending = true;
    emit(AppendData{c.applied});
  }
};
struct AppendBulk {
  static void run(auto& c, auto& e, auto& emit) {
    c.appending = true;
    emit(AppendData{c.applied, e.bulk, c.pace});
  }
};
struct Serve {
  static void run(auto& c, auto&, auto& emit) { emit(ServeRead{c.applied}); }
};
struct PublishNews {
  static void run(auto& c, auto& e, auto& emit) { emit(Publish{e.after, c.applied}); }
};
struct Renew {
  static void run(auto& c, auto& e, auto&) {
    c.lease_epoch = e.epoch;
    c.lease_until = e.sent + usable(e.duration);
  }
};
struct ForwardRequest {
  static void run(auto& c, auto&, auto& emit) { emit(Forward{c.epoch, c.writer}); }
};

// ---- Changing the writer.

struct TakeSuccessor {
  static void run(auto& c, auto& e, auto&) {
    c.next_epoch = e.epoch;
    c.successor = e.successor;
  }
};
struct ForgetSuccessor {
  static void run(auto& c, auto&, auto&) { c.next_epoch = c.epoch; }
};
struct NoteLag {
  static void run(auto& c, auto& e, auto&) { c.lag = e.lag; }
};
struct PaceHarder {
  static void run(auto& c, auto&, auto&) {
    using Span = decltype(c.pace);
    c.pace = c.pace == Span{} ? Span{kFirstPace} : c.pace + c.pace;
    if (c.pace > Span{kLongestPace}) c.pace = Span{kLongestPace};
  }
};
struct EndPacing {
  static void run(auto& c, auto&, auto&) { c.lag = c.pace = {}; }
};
struct OpenTunnel {
  static void run(auto& c, auto&, auto& emit) { emit(BuildTunnel{c.next_epoch, c.successor}); }
};
// Give the lease up before the append is sent: it may land even if no reply ever comes.
struct GiveUpLease {
  static void run(auto& c, auto&, auto&) {
    if (c.given_up < c.next_epoch - 1) c.given_up = c.next_epoch - 1;
  }
};
struct HandOver {
  static void run(auto& c, auto&, auto& emit) { emit(AppendConfig{c.next_epoch, c.successor}); }
};
struct Claim {
  static void run(auto& c, auto& e, auto& emit) { emit(AppendConfig{e.epoch, c.self}); }
};
struct ConfirmDowngrade {
  static void run(auto& c, auto&, auto& emit) { emit(ReplyDowngraded{c.epoch, c.applied}); }
};
struct ConfirmUpgrade {
  static void run(auto& c, auto&, auto& emit) { emit(ReplyUpgraded{c.epoch}); }
};

// ---- Checkpoints.

struct Prepare {
  static void run(auto& c, auto&, auto& emit) { emit(PrepareCheckpoint{c.epoch, c.adopted, c.applied}); }
};
struct AppendPrepared {
  static void run(auto& c, auto& e, auto& emit) {
    c.appending = true;
    emit(AppendCheckpoint{c.applied, e.covers});
  }
};
// A replica restored from a checkpoint replays that same entry later.
struct AdoptCheckpoint {
  static void run(auto& c, auto& e, auto& emit) {
    if (c.checkpoint < e.id) {
      c.checkpoint = e.id;
      emit(Adopt{e.id});
    }
  }
};
struct NoteAdopted {
  static void run(auto& c, auto& e, auto&) { c.adopted = e.checkpoint; }
};
struct TrimLog {
  static void run(auto& c, auto& e, auto& emit) {
    c.cleaning = e.id;
    emit(Trim{e.id, e.covers});
  }
};
struct Clean {
  static void run(auto& c, auto& e, auto& emit) {
    c.cleaning = {};
    emit(DeleteObjects{e.checkpoint, c.epoch});
  }
};

// ---- Opening.

struct NoteWanted {
  static void run(auto& c, auto& e, auto&) {
    if (c.wanted_at < e.version) c.wanted_at = e.version;
  }
};
struct Measure {
  static void run(auto&, auto& e, auto& emit) { emit(MeasureLag{e.version}); }
};
struct ConfirmOpen {
  static void run(auto&, auto& e, auto& emit) { emit(ReplyOpened{e.version}); }
};

}  // namespace baton::core::replica
