-- Release 0.1.0 takes any run whose state is 'queued', and drops the fields that it does not know.
-- So the runs of a problem that a later release stored wait in the state 'guarded' instead.
CREATE TABLE guarded_problems (
    owner_id TEXT COLLATE "C" NOT NULL,
    place BIGINT NOT NULL,
    PRIMARY KEY (owner_id, place),
    FOREIGN KEY (owner_id, place) REFERENCES problems ON DELETE CASCADE
);

-- It takes a trigger, because a replica of 0.1.0 may be the one that resumes or requeues the run.
CREATE FUNCTION guard_run() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT 1 FROM guarded_problems WHERE owner_id = coalesce(NEW.study_id, NEW.id)) THEN
        NEW.state := 'guarded';
    END IF;
    RETURN NEW;
END
$$;
CREATE TRIGGER guard_run BEFORE INSERT OR UPDATE ON runs
    FOR EACH ROW WHEN (NEW.state = 'queued') EXECUTE FUNCTION guard_run();
