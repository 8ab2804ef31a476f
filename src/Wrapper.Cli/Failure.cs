using Wrapper.Processes.Starting;

namespace Wrapper.Cli;

/// <summary>
/// The exit code and the message with which <see cref="Program"/> reports an exception. The user never sees a stack trace.
/// </summary>
/// <param name="Message">The first line says what failed. Any further lines are indented and say what to do.</param>
internal sealed record Failure(ExitCode ExitCode, string Message)
{
    public static Failure FromException(Exception error)
    {
        switch (error)
        {
            case WrapperException wrapperError:
                return new Failure(wrapperError.Code, wrapperError.Message);

            // The application could not be executed. The exit code is the one that a shell would use, 126 or 127.
            case CannotStartException startError:
                return new Failure((ExitCode)startError.ExitCode, startError.Message);

            case DatabaseException databaseError:
                return new Failure(GetExitCode(databaseError.Kind), databaseError.MessageWithNotes);

            case IOException or UnauthorizedAccessException:
                return new Failure(ExitCode.Failed, $"{error.Message}\n  Check the path, its permissions and the free space.");

            case OutOfMemoryException:
                return new Failure(ExitCode.Failed, "Out of memory.\n  Raise the memory limit, or split the largest migration.");

            default:
                var problem = $"Unexpected {error.GetType().Name}: {error.Message}";
                return new Failure(ExitCode.Failed, $"{problem}\n  This is a fault in dbwrap; please report it.");
        }
    }

    private static ExitCode GetExitCode(DatabaseErrorKind errorKind) =>
        errorKind switch
        {
            DatabaseErrorKind.InvalidStatement or DatabaseErrorKind.NeedsOwnTransaction => ExitCode.Failed,
            DatabaseErrorKind.LockConflict => ExitCode.TimedOut,
            _ => ExitCode.Unavailable,
        };
}
