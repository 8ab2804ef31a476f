namespace Wrapper.Migrations.State;

/// <summary>
/// The result of reading one of dbwrap's tables. There are three cases: <see cref="Found"/>, <see cref="NotFound"/> and
/// <see cref="CannotTell"/>.
/// </summary>
/// <remarks>
/// The third case is for a table that dbwrap is not allowed to read, or whose columns it does not understand. If dbwrap treated such a
/// table as empty, it would run all migrations a second time.
/// </remarks>
public abstract record ReadResult<T>
{
    // The constructor is private, so the three nested types are the only cases.
    private ReadResult() { }

    /// <summary>The reason why the content of the table is unknown. It is null unless the result is <see cref="CannotTell"/>.</summary>
    public WrapperException? ReadError => this is CannotTell cannotTell ? cannotTell.Reason : null;

    /// <summary>Returns the content of the table, or the given value if the table does not exist.</summary>
    /// <exception cref="WrapperException">The result is <see cref="CannotTell"/>.</exception>
    public T GetValueOr(T valueIfNotFound)
    {
        if (this is CannotTell cannotTell)
        {
            throw cannotTell.Reason;
        }

        return this is Found result ? result.Value : valueIfNotFound;
    }

    /// <summary>The table exists and was read.</summary>
    public sealed record Found(T Value) : ReadResult<T>;

    /// <summary>The table certainly does not exist.</summary>
    public sealed record NotFound : ReadResult<T>;

    /// <summary>The table might have content, but dbwrap could not read it.</summary>
    /// <param name="Reason">The error to show. It says what went wrong and what the user can do.</param>
    public sealed record CannotTell(WrapperException Reason) : ReadResult<T>;
}
