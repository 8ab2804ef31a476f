namespace Wrapper.Migrations.State;

/// <summary>What a read of the state found. A read that was not allowed, or not understood, never passes for an empty one.</summary>
public abstract record ReadResult<T>
{
    private ReadResult() { }

    public WrapperException? Doubt => (this as CannotTell)?.Reason;

    /// <exception cref="WrapperException">There is no telling.</exception>
    public T Or(T absent) =>
        this switch
        {
            Found there => there.Value,
            CannotTell unknown => throw unknown.Reason,
            _ => absent,
        };

    public sealed record Found(T Value) : ReadResult<T>;

    public sealed record NotFound : ReadResult<T>;

    /// <param name="Reason">Says what was seen, and names a way out.</param>
    public sealed record CannotTell(WrapperException Reason) : ReadResult<T>;
}
