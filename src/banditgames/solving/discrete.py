"""One choice a player: solve the table, after playing it if it is a black box."""

from dataclasses import replace

import numpy as np

from banditgames.basics import Array
from banditgames.envs import FiniteGame, Game
from banditgames.evaluating.evaluator import Evaluator
from banditgames.recording.distinct import Listing
from banditgames.running.terms import Terms
from banditgames.solving.plays import NOISY_PLAYS, Plays
from banditgames.solving.tables.listing import as_strategies, list_every, list_pure, pure_regrets
from banditgames.solving.tables.search import equilibrium
from banditgames.solving.tables.symmetry import table_roles
from banditgames.verifying.candidates import as_mixtures
from banditgames.verifying.choices import Choices, split_strategy
from banditgames.verifying.finite import Tabulation
from banditgames.verifying.verdict import Judgement


def is_table(game: Game) -> bool:
    """Whether each player of an env makes one choice and no more. A strategy over several mixes
    each apart, which an equilibrium of their table need not.
    """
    sides = [split_strategy(game, player, game.centre) for player in game.players]
    plain = all(
        not floats and len(own.factors) == 1 and own.factors[0].one_hot for own, floats in sides
    )
    return plain and Tabulation(Evaluator([game], [0]), _choices(game)).fits


def _choices(game: Game) -> dict[str, Choices]:
    return {player: split_strategy(game, player, game.centre)[0] for player in game.players}


def solve_discrete(plays: Plays, seed: int, terms: Terms, known: Listing | None) -> Listing | None:
    """Recommend one equilibrium and list others, unless an earlier seed's list is `known`."""
    game = plays.game
    if isinstance(game, FiniteGame):
        joint, listing = _solved(game, 0.0, seed, terms, known)
        plays.recommend(joint)
        return _with_profiles(game, listing, terms) if terms.mixed else listing
    choices = _choices(game)
    table, error = Tabulation(plays, choices), 0.0
    if 2 * table.profiles > plays.most:
        raise ValueError(f"the table of {game.name} needs max_plays of {2 * table.profiles:,}")
    if not table.is_exact():
        if terms.every:
            raise ValueError(f"every=True needs exact payoffs, and those of {game.name} vary")
        while min(plays.left, NOISY_PLAYS - plays.made) >= table.profiles:
            table.play()
        error = float(table.noise.max() / np.sqrt(len(table.passes)))
    finite = table.game()
    factors = [own.factors[0] for own in choices.values()]
    columns = np.concatenate([np.arange(game.size)[f.columns][list(f.values)] for f in factors])
    for player, factor in zip(game.players, factors, strict=True):
        if names := game.labels.get(player):
            finite.labels[player] = tuple(names[value] for value in factor.values)

    def placed(joints: Array) -> Array:
        """The table leaves out what an action mask forbids."""
        full = np.zeros((*joints.shape[:-1], game.size))
        full[..., columns] = joints
        return full

    joint, listing = _solved(finite, error, seed, terms, None)
    plays.recommend(placed(joint))
    if error:  # noise makes and hides equilibria
        return None
    joints = placed(finite.join(listing.strategies))
    return _with_profiles(game, replace(listing, strategies=game.split(joints)), terms)


def _with_profiles(game: Game, listing: Listing, terms: Terms) -> Listing:
    joints = game.join(listing.strategies)
    profiles = (as_mixtures(game, x) if terms.mixed else game.profile(x) for x in joints)
    return replace(listing, profiles=tuple(profiles))


def explained(judgement: Judgement, listing: Listing | None) -> Judgement:
    """The verdict, which says so if the table has no pure equilibrium and no other was wanted."""
    if not listing or not listing.complete or listing.rows_beyond([]):
        return judgement
    message = f"{listing.note} This profile comes nearest. {judgement.verdict.message}"
    return replace(judgement, verdict=replace(judgement.verdict, message=message))


def _solved(
    game: FiniteGame, error: float, seed: int, terms: Terms, listing: Listing | None
) -> tuple[Array, Listing]:
    """`error` is the standard error of a payoff."""
    rng, pure = np.random.default_rng(seed), terms.mixed is False
    roles = table_roles(game, error) if terms.symmetric else range(len(game.players))
    if listing is None:
        every = terms.every and not pure
        listing = list_every(game, roles, rng) if every else list_pure(game, roles, only=pure)
    if not (pure or terms.every):
        return np.concatenate(equilibrium(game.payoffs, roles, rng)), listing
    if len(listed := game.join(listing.strategies)):
        return listed[seed % len(listed)], listing
    gaps = pure_regrets(game.payoffs, roles)
    return as_strategies(game, np.argwhere(gaps == gaps.min())[:1])[0], listing
