//! Which tasks can keep each other waiting at async mutexes.

use super::Table;

impl Table {
    /// For each mutex, the tasks that take it.
    pub(crate) fn mutex_users(&self) -> Vec<Vec<usize>> {
        let mut users = vec![Vec::new(); self.mutexes.len()];
        for (index, task) in self.tasks.iter().enumerate() {
            task.mutexes.iter().for_each(|hold| users[hold.resource].push(index));
        }
        users
    }

    /// The mutexes for which two tasks can wait at once, each with its users.
    pub(crate) fn crowded_mutexes(&self) -> impl Iterator<Item = (usize, Vec<usize>)> {
        self.mutex_users().into_iter().enumerate().filter(|(_, users)| users.len() > 2)
    }

    /// Where their waiters wake each other for as long as they wait: such a mutex, with all tasks
    /// that its holder may have to wait for.
    pub(crate) fn spinning_groups(&self) -> Vec<(usize, Vec<usize>)> {
        if self.settings.mutex_queue != Some(false) {
            return Vec::new();
        }
        let crowded: Vec<_> = self.crowded_mutexes().collect();
        let with_its_mutex = |group: Vec<usize>| {
            let (mutex, _) = crowded.iter().find(|(_, users)| group.contains(&users[0]))?;
            Some((*mutex, group))
        };
        self.mutex_groups().into_iter().filter_map(with_its_mutex).collect()
    }

    /// The sets of two or more tasks that mutexes connect. A job may take one mutex while it holds
    /// another, so a wait can lead to any task of the set.
    pub(crate) fn mutex_groups(&self) -> Vec<Vec<usize>> {
        let mut users = self.mutex_users();
        let (mut groups, mut is_seen) = (Vec::new(), vec![false; self.tasks.len()]);
        for mutex in 0..users.len() {
            let (mut group, mut open) = (Vec::new(), std::mem::take(&mut users[mutex]));
            while let Some(task) = open.pop() {
                if !std::mem::replace(&mut is_seen[task], true) {
                    group.push(task);
                    let holds = &self.tasks[task].mutexes;
                    holds.iter().for_each(|hold| open.append(&mut users[hold.resource]));
                }
            }
            groups.extend((group.len() > 1).then_some(group));
        }
        groups
    }
}
