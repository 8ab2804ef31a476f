using Wrapper.Processes.Native;

namespace Wrapper.Processes.Starting;

/// <summary>What a new child has to do to itself before it becomes its program.</summary>
internal sealed record LaunchPlan(SignalState Signals, Account? Account)
{
    public const int None = -1;

    public int Parent { get; init; } = Environment.ProcessId;

    public bool TakesTerminal { get; init; }

    /// <summary>How many sockets from systemd follow descriptor 2.</summary>
    public int Sockets { get; init; }

    public bool KeepsSockets { get; init; }

    /// <summary>A descriptor that replaces stdout and stderr.</summary>
    public int Output { get; init; } = None;

    /// <summary>A pipe to the parent. The exec closes it; a byte in it means that there was no exec.</summary>
    public int Report { get; init; } = None;

    /// <summary>Set for a program beside the application, which gets no input: the folder in which it runs.</summary>
    public string OwnFolder { get; init; } = "";

    public static LaunchPlan Read(BinaryReader reader) =>
        new(new(reader.ReadUInt64(), reader.ReadUInt64()), reader.ReadOptional(Account.Read))
        {
            Parent = reader.ReadInt32(),
            TakesTerminal = reader.ReadBoolean(),
            Sockets = reader.ReadInt32(),
            KeepsSockets = reader.ReadBoolean(),
            Output = reader.ReadInt32(),
            Report = reader.ReadInt32(),
            OwnFolder = reader.ReadString(),
        };

    public void Write(BinaryWriter writer)
    {
        writer.Write(Signals.Ignored);
        writer.Write(Signals.Blocked);
        writer.WriteOptional(Account, Account.Write);
        writer.Write(Parent);
        writer.Write(TakesTerminal);
        writer.Write(Sockets);
        writer.Write(KeepsSockets);
        writer.Write(Output);
        writer.Write(Report);
        writer.Write(OwnFolder);
    }
}
