// The client commands of `baton`. Each blocks, prints its results and its errors, and returns the
// process's exit code: 0 for success and 1 for any failure. Call one at a time for each Console.
#pragma once

#include <chrono>
#include <cstdint>
#include <cstdio>
#include <string>
#include <vector>

#include "nodes/client/access.h"
#include "nodes/client/lock.h"
#include "nodes/csv/options.h"

namespace baton {

constexpr const char* kDefaultFrontendAddress = "127.0.0.1:4001";

// What `baton lock` gives its command.
constexpr const char* kLockTokenVariable = "BATON_LOCK_TOKEN";
constexpr const char* kLockNameVariable = "BATON_LOCK_NAME";
constexpr const char* kLockRegionVariable = "BATON_LOCK_REGION";

struct Console {
  int in = 0;  // A file descriptor.
  std::FILE* out = stdout;
  std::FILE* err = stderr;
};

// With no statements and no file, reads standard input, with a prompt if that is a terminal.
struct SqlOptions {
  std::string address = kDefaultFrontendAddress;  // --addr
  std::vector<std::string> statements;            // The arguments.
  std::string file;                               // --file; "-" is standard input.
  std::string database;                           // --db; empty is the default one.
  bool json = false;                              // --json
  bool from_follower = false;                     // --read-from
  ClientAccess access;
};

// By name, a file is CSV if it ends in .csv or .tsv, or if an option of CSV is given.
enum class ImportFormat { kByName, kLines, kCsv };

struct ImportOptions {
  std::string address = kDefaultFrontendAddress;  // --addr
  std::string file;                               // The argument; "-" is standard input.
  std::string database;                           // --db; empty is the default one.
  std::string precision;                          // --precision; empty is ns, or in CSV what the sizes show.
  std::size_t batch_bytes = 1 << 20;              // --batch-bytes
  bool json = false;                              // --json
  ClientAccess access;
  ImportFormat format = ImportFormat::kByName;  // --format
  csv::Options csv;
};

struct StatusOptions {
  std::string address = kDefaultFrontendAddress;  // --addr
  bool json = false;                              // --json
  ClientAccess access;
  bool check = false;  // --check
};

struct MigrateOptions {
  std::string address = kDefaultFrontendAddress;  // --addr
  std::int64_t region = 0;                        // The three arguments.
  std::int64_t from_node = 0;
  std::int64_t to_node = 0;
  std::chrono::milliseconds timeout{0};     // --timeout, given in seconds; zero is the server's default.
  std::chrono::milliseconds step_delay{0};  // --step-delay-ms
  bool keep_old_leader = false;             // --keep-old-leader
  bool no_wait = false;                     // --no-wait
  bool json = false;                        // --json
  ClientAccess access;
};

struct SubscribeCommandOptions {
  std::string address = kDefaultFrontendAddress;  // --addr
  std::string table;                              // The argument.
  std::string database;                           // --db; empty is the default one.
  std::string from = "now";                       // --from
  std::int64_t limit = 0;                         // --limit; zero is none.
  bool json = false;                              // --json
  ClientAccess access;
};

struct LockCommandOptions {
  std::string address = kDefaultFrontendAddress;  // --addr
  std::string place;                              // The arguments: a table, or a region's id;
  std::string name;                               // the lock;
  std::vector<std::string> command;               // and what follows --.
  std::string database;                           // --db; empty is the default one.
  std::chrono::milliseconds ttl{10'000};          // --ttl
  std::chrono::milliseconds wait = kWaitForEver;  // --wait
  std::string holder;                             // --holder; empty is HOST:PID.
  bool json = false;                              // --json
  ClientAccess access;
};

int run_sql(const SqlOptions& options, const Console& console = {});
int run_import(const ImportOptions& options, const Console& console = {});
int run_status(const StatusOptions& options, const Console& console = {});
// Fails, too, if the move rolls back.
int run_migrate(const MigrateOptions& options, const Console& console = {});
int run_subscribe(const SubscribeCommandOptions& options, const Console& console = {});
// Returns the command's exit code, unless the lock cannot be had or kept. One at a time in a process.
int run_lock(const LockCommandOptions& options, const Console& console = {});

}  // namespace baton
