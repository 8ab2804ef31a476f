touch migrated
