namespace Wrapper.Postgres.Connecting;

/// <summary>The kind of server that a connection is meant for: libpq's <c>target_session_attrs</c>.</summary>
/// <param name="IsPreference">Any server will do if none is of this kind.</param>
internal sealed record SessionKind(string Name, bool IsPreference = false)
{
    public static SessionKind Any { get; } = new("any");

    public static SessionKind Primary { get; } = new("primary");

    public static SessionKind ReadWrite { get; } = new("read-write");

    public static SessionKind Read(ConnectionValues values)
    {
        string[] choices = ["any", "read-write", "read-only", "primary", "standby", "prefer-standby", "prefer-primary"];

        // JDBC has words of its own.
        return (values.Choice("target_session_attrs", choices) ?? values["targetservertype"]?.ToLowerInvariant()) switch
        {
            "read-write" => ReadWrite,
            "read-only" => new("read-only"),
            "primary" or "master" => Primary,
            "standby" or "secondary" or "slave" => new("standby"),
            "prefer-standby" or "prefersecondary" or "preferslave" => new("standby", IsPreference: true),
            "prefer-primary" or "preferprimary" => Primary with { IsPreference = true },
            _ => Any,
        };
    }

    /// <returns>Null if the server fits; otherwise what it is.</returns>
    public string? Mismatch(bool isReplica, bool isReadOnly) =>
        Name switch
        {
            "primary" or "read-write" when isReplica => "a read-only replica",
            "read-write" when isReadOnly => "read-only by default_transaction_read_only",
            "standby" when !isReplica => "no standby",
            "read-only" when !isReadOnly => "not read-only",
            _ => null,
        };
}
