// Usage: client_example HOST:PORT
// Moves money between two accounts in one batch, under a lock, and then reads the table's changes.
#include <iostream>

#include "nodes/client/client.h"
#include "nodes/client/lock_keeper.h"

namespace {

baton::Cells key(const char* name) { return {{"name", name}, {"ts", 0}}; }
baton::Cells account(const char* name, int balance) {
  return {{"name", name}, {"ts", 0}, {"balance", balance}};
}

baton::Status transfer(baton::Client& client) {
  const auto lock = client.acquire({.name = "teller", .table = "accounts", .wait = baton::kWaitForEver});
  BATON_TRY(lock);
  const baton::LockKeeper keeper(client, *lock);

  baton::ConditionalBatch batch("accounts");
  batch.under(*lock).if_equal(key("ann"), {{"balance", 100}}).put(account("ann", 70)).put(account("bob", 30));
  for (const char* attempt : {"first", "second"}) {
    const auto outcome = client.write_batch(batch);
    BATON_TRY(outcome);
    std::cout << attempt << " transfer: " << (outcome->applied ? "applied" : "refused") << '\n';
  }
  return {};
}

baton::Status run(baton::Client& client) {
  BATON_TRY(
      client.sql("CREATE TABLE accounts (name STRING PRIMARY KEY, balance INT, ts TIMESTAMP TIME INDEX);"
                 "INSERT INTO accounts VALUES ('ann', 100, 0)"));
  BATON_TRY(transfer(client));

  int seen = 0;
  return client.subscribe(
      {.table = "accounts", .from = "start"}, [&](const baton::pb::SubscribeResponse& response) {
        for (const auto& change : response.changes())
          std::cout << change.values(0).text() << " has " << change.values(1).integer() << '\n';
        seen += response.changes_size();
        return seen < 3;
      });
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) {
    std::cerr << "Usage: client_example HOST:PORT\n";
    return 2;
  }
  baton::Client client(argv[1]);
  const baton::Status status = run(client);
  if (!status) std::cerr << status.error().message << '\n';
  return status ? 0 : 1;
}
