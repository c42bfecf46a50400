#include "tests/engine/engine_rig.h"

#include <gtest/gtest-printers.h>

#include <algorithm>

#include "nodes/ports/mutations.h"
#include "nodes/ports/objects.h"

namespace baton::testing {

std::string mutations_of(const Changes& changes) {
  std::string mutations;
  for (const auto& [key, value] : changes) append_mutation(mutations, {key, value});
  return mutations;
}

std::string puts_of(const Rows& rows) { return mutations_of({rows.begin(), rows.end()}); }

std::string numbered_key(int number) { return fmt::format("key{:08}", number); }

Rows numbered_rows(int first, int count, std::size_t value_bytes) {
  std::mt19937_64 random(first);
  Rows rows;
  for (int number = first; number < first + count; ++number) {
    std::vector<std::uint64_t> words(value_bytes / 8 + 1);
    std::ranges::generate(words, std::ref(random));
    rows.emplace(numbered_key(number), std::string(reinterpret_cast<const char*>(words.data()), value_bytes));
  }
  return rows;
}

void Gate::shut() {
  const std::lock_guard lock(mutex_);
  shut_ = true;
}

void Gate::open() {
  const std::lock_guard lock(mutex_);
  shut_ = false;
  changed_.notify_all();
}

void Gate::pass() {
  std::unique_lock lock(mutex_);
  ++waiting_;
  changed_.notify_all();
  changed_.wait(lock, [this] { return !shut_; });
  --waiting_;
}

void Gate::await_arrival() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [this] { return waiting_ > 0; });
}

Status WatchedStore::put(const std::string& name, const std::filesystem::path& source) {
  puts.pass();
  if (down) return fail(Code::kUnavailable, "the store is down");
  if (--room_for_objects < 0) return fail(Code::kUnavailable, "the store is full");
  return real_->put(name, source);
}

Status WatchedStore::read(const std::string& name, std::uint64_t offset, std::span<char> buffer) {
  reads.pass();
  if (down) return fail(Code::kUnavailable, "the store is down");
  bytes_read += std::ssize(buffer);
  return real_->read(name, offset, buffer);
}

EngineRig::~EngineRig() {
  store.puts.open();
  store.reads.open();
}

EngineFactory& EngineRig::new_node(RocksOptions options) {
  options.cache_directory = dir.path() / "caches" / std::to_string(nodes.size());
  return *nodes.emplace_back(must(RocksEngineFactory::open(loop, store, options)));
}

std::vector<std::filesystem::path> EngineRig::cached_files() const {
  std::vector<std::filesystem::path> files;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(dir.path() / "caches")) {
    if (entry.is_regular_file()) files.push_back(entry.path());
  }
  return files;
}

std::vector<std::string> EngineRig::stored_objects() { return must(store.list(object_prefix(kRegion))); }

void EngineRig::collect(const EngineCheckpoint& landed) {
  for (const std::string& name : stored_objects()) {
    if (std::ranges::count(landed.objects, name) == 0) must(store.remove(name));
  }
}

Result<std::unique_ptr<Engine>> EngineRig::try_open(EngineFactory& node, const EngineCheckpoint& checkpoint) {
  return loop.await<std::unique_ptr<Engine>>([&](auto done) { node.open(kRegion, checkpoint, done); });
}

std::unique_ptr<Engine> EngineRig::open(const EngineCheckpoint& checkpoint) {
  return must(try_open(new_node(), checkpoint));
}

Result<EngineCheckpoint> EngineRig::prepare(Engine& engine, EntryId covers, bool compact, Epoch epoch) {
  return loop.await<EngineCheckpoint>([&](auto done) { engine.prepare(epoch, covers, compact, done); });
}

Status EngineRig::adopt(Engine& engine, const EngineCheckpoint& checkpoint) {
  return loop.await([&](auto done) { engine.adopt(checkpoint, done); });
}

EngineCheckpoint EngineRig::commit(Engine& engine, EntryId id, const std::string& mutations) {
  must(engine.apply(id, mutations));
  EngineCheckpoint checkpoint = must(prepare(engine, id));
  must(adopt(engine, checkpoint));
  return checkpoint;
}

Result<Cursor::Page> EngineRig::next(Cursor& cursor, std::size_t max_bytes) {
  return loop.await<Cursor::Page>([&](auto done) { cursor.next(max_bytes, done); });
}

Result<Rows> EngineRig::drain(Cursor& cursor, std::size_t page_bytes) {
  Rows rows;
  for (std::string least;;) {
    const auto page = next(cursor, page_bytes);
    BATON_TRY(page);
    const std::string page_start = least;
    std::string_view rest = page->rows;
    while (const auto row = take_mutation(rest)) {
      if (!row->value || row->key < least) return fail(Code::kInternal, "a row is out of place");
      rows.emplace(row->key, *row->value);
      least = std::string(row->key) + '\0';
    }
    if (!rest.empty()) return fail(Code::kInternal, "a page is malformed");
    if (!page->resume_key) return rows;
    if (*page->resume_key < least || *page->resume_key == page_start) {
      return fail(Code::kInternal, "a resume key does not advance");
    }
    least = *page->resume_key;
  }
}

Result<Rows> EngineRig::scan(Engine& engine, ScanSpec spec) { return drain(*engine.scan(std::move(spec))); }

Result<Rows> EngineRig::contents(const EngineCheckpoint& checkpoint) {
  const auto engine = try_open(new_node(), checkpoint);
  Result<Rows> rows = engine.and_then([this](const auto& opened) { return scan(*opened); });
  nodes.pop_back();
  return rows;
}

}  // namespace baton::testing

void baton::PrintTo(const Result<testing::Rows>& rows, std::ostream* out) {
  *out << (rows ? ::testing::PrintToString(*rows) : rows.error().message);
}
