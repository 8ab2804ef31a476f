namespace Wrapper.Migrations.Sql.TextFiles;

/// <summary>
/// The marker comments of one migration tool, such as <c>-- +goose Down</c>. They divide a file into an "up" and a "down" section. dbwrap
/// looks for the markers of all tools in every folder. Otherwise it might run a down section right after the up section, and so undo the
/// migration. Each marker is listed as its words, in lower case and without dashes.
/// </summary>
/// <param name="Tool">The tool's name for messages. Null where many tools and scripts use the same words.</param>
/// <param name="Up">The markers that begin the section which applies the migration.</param>
/// <param name="Down">The markers that begin the section which reverts the migration.</param>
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
        new(Tool: null, ["+up", "@up", "+mig up", "migration:up"], ["+down", "@down", "+mig down", "migration:down"]),
        new(Tool: null, ["up", "migrate up", "migration up", "begin up"], ["down", "migrate down", "migration down", "begin down"])
        {
            MayBeProse = true,
        },
        new(Tool: null, ["up", "up migration", "upgrade"], ["rollback", "rollback migration", "undo", "revert", "downgrade"])
        {
            MayBeProse = true,
            NeedsUp = true,
        },
    ];

    /// <summary>
    /// The comments by which the tool decides whether the SQL below them runs at all, such as Liquibase's
    /// <c>-- changeset anna:1 dbms:oracle</c>.
    /// </summary>
    public string[] Conditions { get; init; } = [];

    /// <summary>
    /// Whether people also write these words as ordinary comments. Such a comment, for example <c>-- down</c>, is a marker only if it
    /// clearly separates two sections.
    /// </summary>
    public bool MayBeProse { get; init; }

    /// <summary>Whether the tool's other markers count only in a file that also has one of the <see cref="Up"/> markers.</summary>
    public bool NeedsUp { get; init; }
}
