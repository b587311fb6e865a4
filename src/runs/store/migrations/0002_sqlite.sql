-- Release 0.1.0 takes any run whose state is 'queued', and drops the fields that it does not know.
-- So the runs of a problem that a later release stored wait in the state 'guarded' instead.
CREATE TABLE guarded_problems (
    owner_id TEXT NOT NULL,
    place BIGINT NOT NULL,
    PRIMARY KEY (owner_id, place),
    FOREIGN KEY (owner_id, place) REFERENCES problems ON DELETE CASCADE
);

-- It takes triggers, because a replica of 0.1.0 may be the one that resumes or requeues the run.
CREATE TRIGGER guard_new_run AFTER INSERT ON runs WHEN NEW.state = 'queued'
    AND EXISTS (SELECT 1 FROM guarded_problems WHERE owner_id = coalesce(NEW.study_id, NEW.id))
BEGIN
    UPDATE runs SET state = 'guarded' WHERE id = NEW.id;
END;
CREATE TRIGGER guard_changed_run AFTER UPDATE ON runs WHEN NEW.state = 'queued'
    AND EXISTS (SELECT 1 FROM guarded_problems WHERE owner_id = coalesce(NEW.study_id, NEW.id))
BEGIN
    UPDATE runs SET state = 'guarded' WHERE id = NEW.id;
END;
