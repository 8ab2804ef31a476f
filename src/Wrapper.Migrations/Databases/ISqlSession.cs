namespace Wrapper.Migrations.Databases;

/// <summary>
/// Anything that can run dbwrap's own queries: a connection, a transaction, or the connection of a Python migration. Every failure
/// is thrown as a <see cref="DatabaseException"/>.
/// </summary>
public interface ISqlSession
{
    Engine Engine { get; }

    /// <summary>Runs the queries in order, in as few round trips as the engine allows.</summary>
    /// <returns>The rows of each query, in the order of the queries.</returns>
    IReadOnlyList<IReadOnlyList<Row>> ReadAll(params IReadOnlyList<Query> queries);
}

/// <summary>Short forms of <see cref="ISqlSession.ReadAll"/>, for a single query and for statements that return no rows.</summary>
public static class SqlSessionExtensions
{
    public static IReadOnlyList<Row> Read(this ISqlSession session, Query query) => session.ReadAll(query)[0];

    public static IReadOnlyList<Row> Read(this ISqlSession session, string text, params object?[] arguments) =>
        session.Read(new Query(text, arguments));

    public static void Execute(this ISqlSession session, params IReadOnlyList<Query> queries) => session.ReadAll(queries);

    public static void Execute(this ISqlSession session, string text, params object?[] arguments) =>
        session.ReadAll(new Query(text, arguments));
}
