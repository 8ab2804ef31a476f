namespace Wrapper.Postgres.Connecting;

/// <summary>
/// The kind of PostgreSQL server that a connection needs, such as the primary or a standby (a read-only replica). The URL states the
/// kind in the parameter <c>target_session_attrs</c>. dbwrap logs in to each server of the URL until it finds a server of that kind.
/// </summary>
/// <param name="Name">One of <c>any</c>, <c>primary</c>, <c>standby</c>, <c>read-write</c> and <c>read-only</c>.</param>
/// <param name="IsPreference">Whether another server is acceptable when no server is of this kind.</param>
internal sealed record ServerKind(string Name, bool IsPreference = false)
{
    private static readonly string[] TargetSessionAttrsChoices =
    [
        "any",
        "read-write",
        "read-only",
        "primary",
        "standby",
        "prefer-standby",
        "prefer-primary",
    ];

    /// <summary>Every server is acceptable.</summary>
    public static ServerKind Any { get; } = new("any");

    /// <summary>The server must not be a standby.</summary>
    public static ServerKind Primary { get; } = new("primary");

    /// <summary>The server must not be a standby, and its transactions must not be read-only by default.</summary>
    public static ServerKind ReadWrite { get; } = new("read-write");

    /// <summary>Reads the kind from <c>target_session_attrs</c>, or else from JDBC's parameter <c>targetServerType</c>.</summary>
    public static ServerKind Read(ConnectionParameters parameters)
    {
        var targetSessionAttrs = parameters.NormalizeChoice("target_session_attrs", TargetSessionAttrsChoices);
        var jdbcTargetServerType = parameters["targetservertype"]?.ToLowerInvariant();
        var kindName = targetSessionAttrs ?? jdbcTargetServerType;

        // "master", "secondary", "slave" and the "prefer" names without a hyphen come from JDBC.
        return kindName switch
        {
            "read-write" => ReadWrite,
            "read-only" => new ServerKind("read-only"),
            "primary" or "master" => Primary,
            "standby" or "secondary" or "slave" => new ServerKind("standby"),
            "prefer-standby" or "prefersecondary" or "preferslave" => new ServerKind("standby", IsPreference: true),
            "prefer-primary" or "preferprimary" => new ServerKind("primary", IsPreference: true),
            _ => Any,
        };
    }

    /// <summary>
    /// Returns null if a server is of this kind. Otherwise returns words that say what is wrong with the server, for a message such as
    /// "db:5432 is a read-only replica".
    /// </summary>
    public string? DescribeMismatch(bool isReplica, bool isReadOnly) =>
        Name switch
        {
            "primary" or "read-write" when isReplica => "a read-only replica",
            "read-write" when isReadOnly => "read-only by default_transaction_read_only",
            "standby" when !isReplica => "no standby",
            "read-only" when !isReadOnly => "not read-only",
            _ => null,
        };
}
