"""Writes the two example files beside this script. Neither needs outside data."""

from pathlib import Path

TOY_ROWS = ["abcde", "abcde", "abcd", "abce", "abcf", "abcg", "abdeh", "abdei", "a", "b"]
CELLS = [f"{row}_{column}" for row in ("top", "middle", "bottom") for column in ("left", "middle", "right")]
LINES = [(0, 1, 2), (3, 4, 5), (6, 7, 8), (0, 3, 6), (1, 4, 7), (2, 5, 8), (0, 4, 8), (2, 4, 6)]


def toy() -> str:
    """The paper's example, as a Burmeister context."""
    attributes = sorted(set("".join(TOY_ROWS)))
    objects = [f"g{number}" for number in range(1, len(TOY_ROWS) + 1)]
    crosses = ["".join("X" if m in row else "." for m in attributes) for row in TOY_ROWS]
    return "\n".join(["B", "", str(len(objects)), str(len(attributes)), "", *objects, *attributes, *crosses, ""])


def tic_tac_toe() -> str:
    """Every board on which a game can end when x moves first, as a table."""
    boards, endings = {("blank",) * 9}, set()
    for player in "xoxoxoxox":
        boards = {
            (*board[:at], player, *board[at + 1 :]) for board in boards for at in range(9) if board[at] == "blank"
        }
        won = {board for board in boards if any(all(board[at] == player for at in line) for line in LINES)}
        boards, endings = boards - won, endings | won
    return "".join(",".join(row) + "\n" for row in [CELLS, *sorted(endings | boards, reverse=True)])


if __name__ == "__main__":
    Path(__file__).with_name("toy.cxt").write_text(toy())
    Path(__file__).with_name("tic_tac_toe.csv").write_text(tic_tac_toe())
