-- The rows of `performance`, from three tables of numbers. Times are whole microseconds, and -1 is "none".
--   work(component, mode, failed, start, finish, length, cost): each outage and each planned event
--   observed(component, parent, start, finish): each component's observation period
--   part(component): the components whose events are in `work` at present

CREATE MACRO month_of(moment) AS year(make_timestamp(moment)) * 12 + month(make_timestamp(moment)) - 1;
CREATE MACRO month_start(month) AS epoch_us(make_date(month // 12, month % 12 + 1, 1)::TIMESTAMP);
CREATE MACRO months(start, finish) AS generate_series(month_of(start), month_of(finish - 1));
CREATE MACRO overlap(start, finish, month) AS
    greatest(least(finish, month_start(month + 1)) - greatest(start, month_start(month)), 0);

-- What each event of the table `events` adds to each month. Time that an earlier event of the same
-- `owner` covers is not counted again, and where a failure and planned work overlap it is downtime.
CREATE MACRO facts(events) AS TABLE
    WITH trimmed AS (
        SELECT owner, mode, failed, finish,
            greatest(start, max(finish) OVER earlier) AS after_any,
            greatest(start, max(if(failed, finish, NULL)) OVER earlier) AS after_failures
        FROM query_table(events) WHERE finish > start
        WINDOW earlier AS (
            PARTITION BY owner ORDER BY start, finish, failed, mode
            ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
        )
    ), spans AS (
        SELECT owner, mode, after_failures AS start, finish, 1 AS down, 0 AS planned FROM trimmed WHERE failed
        UNION ALL SELECT owner, -1, after_any, finish, 0, 1 FROM trimmed WHERE NOT failed
        UNION ALL SELECT owner, -1, after_failures, least(after_any, finish), 0, -1 FROM trimmed WHERE failed
    )
    SELECT owner, mode, month, 0 AS failures, 0 AS timed, NULL::DOUBLE AS length,
        NULL::DOUBLE AS cost, NULL::DOUBLE AS planned_cost,
        down * overlap(start, finish, month) AS downtime, planned * overlap(start, finish, month) AS planned
    FROM (SELECT *, unnest(months(start, finish)) AS month FROM spans WHERE finish > start)
    UNION ALL
    SELECT owner, mode, month_of(start), failed::INTEGER, (length IS NOT NULL)::INTEGER, length,
        cost, if(failed, NULL, cost), 0, 0
    FROM query_table(events);

-- By `name` and month. Sums of such sums are the sums of the whole, so the log can be taken in parts.
CREATE MACRO monthly(named_facts) AS TABLE
    SELECT name, month, sum(failures)::BIGINT AS failures, sum(timed)::BIGINT AS timed,
        sum(length) AS length, sum(cost) AS cost, sum(planned_cost) AS planned_cost,
        sum(downtime) AS downtime, sum(planned) AS planned
    FROM query_table(named_facts) GROUP BY name, month;

-- The same for each month and, under month -1, in all.
CREATE MACRO sums(named_facts) AS TABLE
    SELECT name, coalesce(month, -1) AS month, sum(failures)::BIGINT AS failures, sum(timed)::BIGINT AS timed,
        sum(length) AS length, sum(cost) AS cost, sum(planned_cost) AS planned_cost,
        sum(downtime)::DOUBLE AS downtime, sum(planned)::DOUBLE AS planned,
        sum(downtime + planned)::DOUBLE AS stopped
    FROM query_table(named_facts) GROUP BY name, ROLLUP (month);

CREATE MACRO observed_sums(periods) AS TABLE
    SELECT name, coalesce(month, -1) AS month, sum(units * overlap(start, finish, month)::DOUBLE) AS observed
    FROM (
        SELECT *, unnest(months(start, finish)) AS month
        FROM (SELECT name, start, finish, count(*) AS units FROM query_table(periods) GROUP BY ALL)
        WHERE finish > start
    )
    GROUP BY name, ROLLUP (month);

CREATE VIEW component_work AS SELECT component AS owner, * FROM work;
CREATE TABLE component_facts AS FROM facts(component_work) LIMIT 0;

CREATE VIEW of_components AS SELECT owner AS name, * FROM component_facts;
CREATE VIEW component_level AS
    SELECT found.* EXCLUDE (name, month), component AS name, coalesce(month, -1) AS month,
        if(month >= 0, overlap(start, finish, month), finish - start)::DOUBLE AS observed
    FROM (FROM observed SEMI JOIN part USING (component))
    LEFT JOIN sums(of_components) AS found ON name = component;

CREATE VIEW of_modes AS SELECT mode AS name, * FROM component_facts;
CREATE TABLE mode_months AS FROM monthly(of_modes);

-- A parent is one machine, down while any of its components is. A component without one stands alone.
CREATE VIEW parent_work AS SELECT parent AS owner, work.* FROM work JOIN observed USING (component);
CREATE VIEW of_parents AS SELECT owner AS name, * FROM facts(parent_work);
CREATE VIEW of_no_parent AS
    SELECT -1 AS name, * FROM component_facts SEMI JOIN observed ON component = owner AND parent < 0;
CREATE TABLE parent_months AS FROM monthly(of_parents) LIMIT 0;

-- These levels are read once all parts are in.
CREATE VIEW of_fleet AS SELECT * REPLACE (0 AS name) FROM mode_months;
CREATE VIEW fleet_periods AS SELECT 0 AS name, start, finish FROM observed;
CREATE VIEW fleet_level AS FROM observed_sums(fleet_periods) FULL JOIN sums(of_fleet) USING (name, month);

CREATE VIEW mode_level AS
    SELECT found.* EXCLUDE (stopped), fleet.observed, fleet.stopped
    FROM sums(mode_months) AS found JOIN fleet_level AS fleet USING (month);

CREATE VIEW parent_periods AS
    SELECT parent AS name, min(start) AS start, max(finish) AS finish
    FROM observed GROUP BY parent, if(parent < 0, component, 0);
CREATE VIEW parent_level AS
    FROM observed_sums(parent_periods) FULL JOIN sums(parent_months) USING (name, month);

-- `unit` is the time unit. `timed_log` is false where no failure in the whole log has an end.
CREATE MACRO published(level, unit, timed_log) AS TABLE
    SELECT name, month, if(month >= 0, make_timestamp(month_start(month)), NULL) AS period_start,
        coalesce(failures, 0) AS failures, coalesce(timed, 0) AS timed_failures, cost, planned_cost,
        timed_log AND NOT coalesce(failures > 0 AND timed = 0 AND downtime = 0, false) AS told,
        if(told, coalesce(downtime, 0) / unit, NULL) AS downtime,
        coalesce(planned, 0) / unit AS planned_downtime,
        coalesce(observed, 0) / unit AS observed_time,
        greatest(coalesce(observed, 0) - coalesce(stopped, 0), 0) / unit AS operating_time,
        operating_time / nullif(failures, 0) AS mtbf,
        length / nullif(timed, 0) / unit AS mttr,
        if(told, operating_time / nullif(observed_time, 0), NULL) AS availability
    FROM query_table(level) ORDER BY name < 0, name, month;
