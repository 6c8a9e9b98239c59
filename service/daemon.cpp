#include "service/daemon.hpp"

#include <future>

#include "service/system/realtime.hpp"

namespace gfrx::service {
namespace {

constexpr std::chrono::seconds snapshot_patience{3};
// At exit it reads on until the senders fall silent.
constexpr std::chrono::milliseconds last_call_silence{50};
constexpr std::chrono::seconds longest_last_call{1};

void log_cells(const CellModels& models) {
  const std::size_t listed = std::min<std::size_t>(models.size(), 16);
  for (const auto& model : std::span(models).first(listed)) {
    const CellConfig& cell = model->cell->config();
    log::info(
        "cell {}: {} antennas, {} pilot and {} data symbols, {}, code {}, detector {}", cell.id,
        cell.antennas, cell.pilot_symbols, cell.data_symbols,
        cell.devices.empty() ? "open to any id" : fmt::format("{} devices", cell.devices.size()),
        cell.code, cell.detector);
  }
  if (listed < models.size()) {
    log::info("and {} more cells", models.size() - listed);
  }
}

}  // namespace

Daemon::Daemon(std::filesystem::path file, const Settings& settings)
    : file_(std::move(file)),
      settings_(settings.service),
      pool_(settings_.worker_count(), {settings_.worker_cpus, settings_.realtime_priority}),
      recorder_(settings_.record_directory
                    ? std::make_unique<Recorder>(*settings_.record_directory,
                                                 settings_.record_limit_bytes)
                    : nullptr),
      waiting_room_(settings_),
      control_(settings_.http, control_callbacks()),
      transport_(open_sockets(settings)),
      nats_(open_nats()),
      engine_(pool_, nats_ ? static_cast<Outlet&>(*nats_) : *transport_, settings_.queue, taps()) {
  const CellModels models = build_models(settings.cells, pool_.size());
  log_cells(models);
  waiting_room_.open_onto(engine_);
  transport_->wake_for(waiting_room_.progress());
  restore_state(models);
  configure(models);
  if (settings_.lock_memory) {
    lock_memory();
  }
}

void Daemon::run() {
  log::info("ready, with {} worker{}", pool_.size(), pool_.size() == 1 ? "" : "s");
  while (!engine_.stopping() || !engine_.idle() || !waiting_room_.empty()) {
    serve(Time::max());
  }
  // Batches that were already on their way are refused rather than left without a word.
  const Time idle = Clock::now();
  const auto quiet = [&] {
    return std::min(std::max(idle, transport_->last_request()) + last_call_silence,
                    idle + longest_last_call);
  };
  while (Clock::now() < quiet()) {
    serve(quiet());
  }
  transport_->flush();
  save_state();
  log::info("stopped");
}

void Daemon::serve(Time until) {
  if (transport_->exchange(waiting_room_, std::min(until, due_))) {
    mailbox_.run_errands();
  }
  due_ = engine_.advance();
}

void Daemon::configure(const CellModels& models) {
  engine_.configure(models);
  if (nats_ && !engine_.stopping()) {
    nats_->serve(models);
  }
}

void Daemon::stop() {
  log::info("{}", engine_.stopping()
                      ? "stopping now: slots that have not begun are shed"
                      : "stopping: finishing the accepted batches; signal again to shed them");
  engine_.stop();
  if (nats_) {
    nats_->serve({});
  }
}

void Daemon::begin_reload() {
  if (reload_due_.exchange(true)) {
    return;
  }
  WorkspaceSet in_use;
  for (const auto& [id, cell] : engine_.cells()) {
    if (cell.model) {
      in_use.insert(cell.model->workspaces);
    }
  }
  files_.post([this, in_use = std::move(in_use)] { reload(in_use); });
}

void Daemon::tick() {
  transport_->tidy();
  observer_.tick(engine_);
  if (recorder_) {
    recorder_->flush();
  }
  if (Clock::now() - saved_ >= settings_.state_interval && !saving_) {
    save_state();
  }
}

void Daemon::restore_state(const CellModels& models) const {
  if (!settings_.state_file) {
    return;
  }
  Learners learners;
  for (const auto& model : models) {
    learners.emplace(model->cell->config().id, &model->learning->learner);
  }
  load_state(*settings_.state_file, learners);
}

void Daemon::save_state() {
  if (!settings_.state_file) {
    return;
  }
  LearnedCells learned;
  for (const auto& [id, cell] : engine_.cells()) {
    if (cell.model) {
      learned.emplace(id, cell.model->learning->learner.snapshot());
    }
  }
  saved_ = Clock::now();
  saving_ = true;
  files_.post([this, learned = std::move(learned)] {
    store_state(*settings_.state_file, learned);
    saving_ = false;
  });
}

ControlThread::Callbacks Daemon::control_callbacks() {
  const SnapshotSource source = [this](const auto& request) { return await_snapshot(request); };
  return {
      .http = [source](auto path, auto query) { return route(path, query, source); },
      .stop = [this] { mailbox_.post([this] { stop(); }); },
      .reload = [this] { mailbox_.post([this] { begin_reload(); }); },
      .tick = [this] { mailbox_.post([this] { tick(); }); },
  };
}

std::optional<Snapshot> Daemon::await_snapshot(const SnapshotRequest& request) {
  const auto promise = std::make_shared<std::promise<Snapshot>>();
  std::future<Snapshot> future = promise->get_future();
  mailbox_.post([this, promise, request] { promise->set_value(snapshot(request)); });
  if (future.wait_for(snapshot_patience) != std::future_status::ready) {
    return std::nullopt;
  }
  return future.get();
}

void Daemon::reload(const WorkspaceSet& in_use) {
  reload_due_ = false;
  try {
    Settings settings = read_settings(file_);
    if (settings.service.secret_key.empty() != settings_.secret_key.empty()) {
      throw std::invalid_argument("turning CURVE on or off takes a restart");
    }
    if (settings.service != settings_) {
      log::warning("changes in [service] take effect at the next start, not on a reload");
    }
    CellModels models = build_models(settings.cells, pool_.size(), in_use);
    mailbox_.post(
        [this, models = std::move(models), clients = std::move(settings.allowed_clients)] {
          configure(models);
          transport_->allow(clients);
          ++reloads_.succeeded;
          reloads_.last_succeeded = true;
          log::info("reloaded {}: {} cell{}", file_.string(), models.size(),
                    models.size() == 1 ? "" : "s");
        });
  } catch (const std::exception& error) {
    log::write(log::Level::error,
               fmt::format("reload failed, and the old configuration stays: {}", error.what()));
    mailbox_.post([this] {
      ++reloads_.failed;
      reloads_.last_succeeded = false;
    });
  }
}

Engine::Taps Daemon::taps() {
  Engine::Taps taps;
  taps.processed = [this](const SlotJob& job, const Report& report) {
    observer_.note(job, report);
  };
  if (recorder_) {
    taps.accepted = [this](const Batch& batch) { recorder_->record(batch); };
  }
  return taps;
}

/// ZeroMQ's own threads start with the sockets, and so share the socket thread's placement. It
/// ranks above the workers, since it feeds them.
std::unique_ptr<ZmqTransport> Daemon::open_sockets(const Settings& settings) const {
  const int priority = settings_.realtime_priority > 0 ? settings_.realtime_priority + 1 : 0;
  place_thread(pthread_self(), "the socket thread", {settings_.socket_cpus, priority});
  return std::make_unique<ZmqTransport>(settings, pool_.completions().file(), mailbox_.file());
}

std::unique_ptr<NatsTransport> Daemon::open_nats() {
  if (!settings_.nats) {
    return nullptr;
  }
  return std::make_unique<NatsTransport>(*settings_.nats, *transport_, mailbox_,
                                         [this](const Request& request) {
                                           engine_.accept(request);
                                           engine_.advance();
                                         });
}

Snapshot Daemon::snapshot(const SnapshotRequest& request) {
  Snapshot snapshot;
  snapshot.reloads = reloads_;
  snapshot.antenna_metrics = settings_.antenna_metrics;
  snapshot.workers = pool_.size();
  snapshot.uptime_seconds = seconds(Clock::now() - started_);
  snapshot.sockets = transport_->counts();
  snapshot.slots_waiting = waiting_room_.slots();
  snapshot.spooled_bytes = waiting_room_.spooled_bytes();
  if (recorder_) {
    snapshot.slots_recorded = recorder_->slots_written();
    snapshot.slots_not_recorded = recorder_->slots_skipped();
  }
  if (nats_) {
    snapshot.nats = nats_->counts();
  }
  observer_.describe(snapshot, engine_, request);
  return snapshot;
}

}  // namespace gfrx::service
