namespace Wrapper.Migrations.Sql;

/// <summary>The comments with which one tool divides a file. Each is given as its words, in lower case and without dashes.</summary>
/// <param name="Tool">Null where many tools and scripts use the same words.</param>
public sealed record ToolMarkers(string? Tool, string[] Up, string[] Down)
{
    public static IReadOnlyList<ToolMarkers> All { get; } =
    [
        new("goose", ["+goose up"], ["+goose down"]),
        new("dbmate", ["migrate:up"], ["migrate:down"]),
        new("sql-migrate", ["+migrate up"], ["+migrate down"]),
        new("micrate", ["+micrate up"], ["+micrate down"]),
        new("rambler", ["rambler up"], ["rambler down"]),
        new("tern", [], ["create above drop below"]),
        new("MyBatis or dbdeploy", [], ["@undo"]),
        new("Play", ["!ups"], ["!downs"]),
        new("Atlas", ["atlas:txtar", "migration.sql"], ["down.sql"]) { Conditions = ["checks.sql"], NeedsUp = true },
        new("Liquibase", ["liquibase formatted sql"], [])
        {
            NeedsUp = true,
            Conditions =
            [
                "precondition sql check",
                "precondition table exists",
                "precondition view exists",
                "ignorelines:",
                "changeset context:",
                "changeset contextfilter:",
                "changeset dbms:",
                "changeset labels:",
                "changeset ignore:true",
            ],
        },
        new("node-pg-migrate", ["up migration"], ["down migration"]) { MayBeProse = true },
        new(null, ["+up", "@up", "+mig up", "migration:up"], ["+down", "@down", "+mig down", "migration:down"]),
        new(null, ["up", "migrate up", "migration up", "begin up"], ["down", "migrate down", "migration down", "begin down"])
        {
            MayBeProse = true,
        },
        new(null, ["up", "up migration", "upgrade"], ["rollback", "rollback migration", "undo", "revert", "downgrade"])
        {
            MayBeProse = true,
            NeedsUp = true,
        },
    ];

    /// <summary>Comments by which the tool decides whether the SQL below them runs at all.</summary>
    public string[] Conditions { get; init; } = [];

    /// <summary>People write the same words as plain comments, so they count only where they divide a file.</summary>
    public bool MayBeProse { get; init; }

    /// <summary>Its other markers mean nothing in a file without one of <see cref="Up"/>.</summary>
    public bool NeedsUp { get; init; }
}
