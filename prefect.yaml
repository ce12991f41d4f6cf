# A deployment for a team that has its own Prefect server and work pool; see docs/operation.md.
# Copy this file, set the pool, the two paths and the schedule, and run `prefect deploy --all` beside it.
name: ramflow

# Nothing is pulled: ramflow is installed where the worker runs.
pull: []

deployments:
  - name: plant
    entrypoint: flows.analyse
    parameters:
      target: /srv/plant/ramflow.toml
      out: /srv/plant/results
    # Runs share the output folder, so a second would only wait for the first's lock.
    concurrency_limit: 1
    schedules:
      - cron: "0 6 * * *"
        timezone: UTC
    work_pool:
      name: ramflow
      job_variables:
        env:
          # A tasks.py or flows/ in the worker's folder must not shadow ramflow's packages.
          PYTHONSAFEPATH: "1"
          DO_NOT_TRACK: "1"
