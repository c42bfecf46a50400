#include "nodes/ports/loop.h"

#include <utility>

namespace baton {

void Timer::start(Duration delay, Loop::Task task) {
  stop();
  id_ = loop_.schedule(delay, [this, task = std::move(task)] {
    id_ = 0;
    task();
  });
}

void Timer::stop() {
  if (running()) loop_.cancel(std::exchange(id_, 0));
}

}  // namespace baton
